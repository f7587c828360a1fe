// Numbers in the cells of tables.

/** Up to 15 digits and nothing else, as programs write most numbers. Much faster than `spelledNumber`. */
export function plainDigits(text: string): number | undefined {
  if (text.length === 0 || text.length > 15) return undefined;
  let value = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  return value;
}

/** With a decimal point or comma, and with thousands parted in any of the usual ways. A lone comma is decimal. */
export function spelledNumber(written: string): number | undefined {
  let text = written.replace("\u2212", "-");
  if (/^[-+]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d+)?$/.test(text)) text = text.replace(/[ '’]/g, "");
  else if (/^[-+]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,})$/.test(text)) text = text.replaceAll(",", "");
  else if (/^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,})$/.test(text)) text = text.replaceAll(".", "");
  if (!/^[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?$/i.test(text)) return undefined;
  const value = Number(text.replace(",", "."));
  return Number.isFinite(value) ? value : undefined;
}
