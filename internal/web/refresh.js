// Copies the installed builds of the page's libraries, with their licences, into third_party.
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";

const libraries = {
  uplot: { "build.js": "dist/uPlot.iife.min.js", "build.css": "dist/uPlot.min.css" },
  "d3-dispatch": { "build.js": "dist/d3-dispatch.min.js" },
  "d3-quadtree": { "build.js": "dist/d3-quadtree.min.js" },
  "d3-timer": { "build.js": "dist/d3-timer.min.js" },
  "d3-force": { "build.js": "dist/d3-force.min.js" },
};

const here = (path) => new URL(path, import.meta.url);

rmSync(here("third_party"), { recursive: true, force: true });
let versions = "";
for (const [name, files] of Object.entries(libraries)) {
  mkdirSync(here(`third_party/${name}`), { recursive: true });
  for (const [to, from] of Object.entries({ ...files, LICENSE: "LICENSE" })) {
    copyFileSync(here(`node_modules/${name}/${from}`), here(`third_party/${name}/${to}`));
  }
  const { version, license } = JSON.parse(readFileSync(here(`node_modules/${name}/package.json`), "utf8"));
  versions += `${name} ${version} ${license}\n`;
}
writeFileSync(here("third_party/VERSIONS"), versions);
