// The indexes that several tests read. None of those tests changes them.

import { Site, numbered } from "./harness.js";

export const MARKUP = `<img src=x onerror="document.title='ran'"><b>bold</b>`;
export const SHORE =
  "She sells sea shells by the sea shore.\nThe shells she sells are surely seashells.\n";

export const plain = new Site({
  "poems/shore.txt": SHORE,
  "menu.md": "Un café, deux cafés, trois cafés.\r\n",
  "<i>name.html": `${MARKUP} \u202eevil\n`,
  "many.txt": numbered(70, (number) => `repeat ${number}\n`),
  "long.log": numbered(30_000, (number) => `entrée ${number}\n`),
  "dos.txt": numbered(8, (number) => `Windows line ${number}\r\n`),
  "world.txt": "old\rMac lines\r; вода и волна; 海の波; “waves” and tides",
  "spaces.txt": "gap\u00a0a gap\u00a0b gap\u2003c gap\u200dd Gap! GAP! GAP?",
  "prose.txt": numbered(300, (number) => `Paragraph ${number}: ${"so it goes, ".repeat(25)}\n`),
});

export const normalised = new Site(
  { "shore.txt": SHORE, "sign.txt": "SEA, SHELLS: for sale!" },
  { flags: ["--normalize"] },
);
