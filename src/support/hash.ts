/** 48 well-mixed bits. Cookies, labels and group ids on live switches come from it, so it must never change. */
export function hashText(text: string): number {
  let low = 0x811c9dc5;
  let high = 0x0fcc0fcc;
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = Math.imul((high << 5) ^ (high >>> 27) ^ low, 0x9e3779b1);
  }
  return (scramble(high ^ text.length) >>> 16) * 2 ** 32 + scramble(low ^ scramble(high));
}

function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return (word ^ (word >>> 16)) >>> 0;
}
