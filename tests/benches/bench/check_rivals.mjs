// `node check_rivals.mjs odiff|pixelmatch SHARE SHARES` prints how many of one share of the pairs in ./baselines and
// ./new differ.

import { readFileSync, readdirSync } from "node:fs";
import { argv } from "node:process";

import { ODiffServer } from "odiff-bin";
import pixelmatch from "pixelmatch";
import { PNG } from "pngjs";

const [tool, share, shares] = argv.slice(2);
const names = readdirSync("new").filter((_, index) => index % Number(shares) === Number(share));
let changed = 0;

if (tool === "odiff") {
  const server = new ODiffServer();
  for (const name of names) {
    const result = await server.compare(`baselines/${name}`, `new/${name}`, undefined, { threshold: 0 });
    if (!result.match) changed += 1;
  }
  server.stop();
} else {
  for (const name of names) {
    const [a, b] = ["baselines", "new"].map((side) => PNG.sync.read(readFileSync(`${side}/${name}`)));
    if (pixelmatch(a.data, b.data, undefined, a.width, a.height, { threshold: 0, includeAA: true }) > 0) changed += 1;
  }
}
console.log(changed);
