// `node check_rivals.mjs odiff|pixelmatch SHARE SHARES` prints how many of one share of the pairs in ./baselines and
// ./new differ.

import { spawnSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { arch, argv, platform } from "node:process";

import pixelmatch from "pixelmatch";
import { PNG } from "pngjs";

const [tool, share, shares] = argv.slice(2);
const names = readdirSync("new").filter((_, index) => index % Number(shares) === Number(share));
let changed = 0;

if (tool === "odiff") {
  // Its JavaScript interface always writes a diff picture, which the others are spared, so this runs the executable.
  const odiff = createRequire(import.meta.url)(`@odiff/${platform}-${arch}`);
  const DIFFERENT = 22;
  for (const name of names) {
    const { status, stderr } = spawnSync(odiff, [`baselines/${name}`, `new/${name}`, "--threshold=0"]);
    if (status === DIFFERENT) changed += 1;
    else if (status !== 0) throw new Error(`odiff failed on ${name}: ${stderr}`);
  }
} else {
  for (const name of names) {
    const [a, b] = ["baselines", "new"].map((side) => PNG.sync.read(readFileSync(`${side}/${name}`)));
    if (pixelmatch(a.data, b.data, undefined, a.width, a.height, { threshold: 0, includeAA: true }) > 0) changed += 1;
  }
}
console.log(changed);
