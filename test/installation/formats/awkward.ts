// Values that one parser or another takes for something else.

export const TEXTS = [
  ..."yes No ON off true False y n null Null ~ = << 089 0o17 017 0x1F 0b11 1_000 1:30 0:30 1e3 1.0e+3 1e-7".split(
    " ",
  ),
  ...".5 1. 1.10 .inf .nan NaN 2024-03-09 2024-3-9 1.23457E+15 1,200 9007199254740993 --- ... - ? : # *a &a !a".split(
    " ",
  ),
  ...`| > % @a \` ' " '' "" '=1 =1+1 +1 -1 [a] {a} \\ \\n $& a,b a;b sep=; constructor Zürich 東京 🙂`.split(
    " ",
  ),
  "",
  " ",
  " a",
  "a ",
  "a: b",
  "a #b",
  "- a",
  "a\nb",
  "a\r\nb",
  "a\rb",
  "\n",
  "a\n",
  "\ta",
  "a\tb",
  '5" disk',
  "\u001B",
  "\u007F",
  "a\u0085b",
  "\u00A0",
  "a\u2028b",
  "\uFEFFa",
  "\uFFFE",
  "word ".repeat(300),
];

export const FLOATS = [
  -0,
  0.1,
  -1.5,
  1.125,
  100.125,
  1e-7,
  1.5e-7,
  1e16,
  1e21,
  2 ** 53,
  5e-324,
  Number.MAX_VALUE,
];
export const INTEGERS = [0, -1, 1200, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER];
export const BIGINTS = [0n, 9_007_199_254_740_993n, -(2n ** 63n), 10n ** 30n];
