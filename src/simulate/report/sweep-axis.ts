// The axis of a swept number: to scale, with a label at each value that has room for one.

export interface SweepAxis {
  readonly logarithmic: boolean;
  readonly labelled: readonly number[];
}

/** `values` rise. `length` and `widthOf` are in pixels. */
export function sweepAxis(values: readonly number[], length: number, widthOf: (value: number) => number): SweepAxis {
  const [first, last] = [values[0], values[values.length - 1]];
  // Values that grow by factors would crowd the low end of a linear axis.
  const logarithmic = values.length > 2 && first > 0 && last / first >= 16;
  const scaled = logarithmic ? Math.log : (value: number): number => value;
  const place = (value: number): number => (length * (scaled(value) - scaled(first))) / (scaled(last) - scaled(first));
  const clear = (a: number, b: number): boolean => place(b) - place(a) >= (widthOf(a) + widthOf(b)) / 2;
  const labelled = [first];
  for (const value of values.slice(1)) {
    if (value === last || (clear(labelled[labelled.length - 1], value) && clear(value, last))) labelled.push(value);
  }
  return { logarithmic, labelled };
}
