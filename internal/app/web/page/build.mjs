// Bundles src into ../static, which Go embeds, with the licences of the packages that went in.
// With --check it writes nothing, and fails if ../static is not what it would write.
import { readFile, writeFile } from "node:fs/promises";
import { build } from "esbuild";

const { outputFiles, metafile } = await build({
  entryPoints: { page: "src/main.ts" },
  outdir: "../static",
  bundle: true,
  format: "esm",
  target: "es2022",
  minify: true,
  banner: { js: "// Generated from internal/app/web/page by `npm run build`. The licences are in notices.txt." },
  metafile: true,
  write: false,
});

const packages = Object.keys(metafile.inputs).flatMap((path) => path.match(/^node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []);
let notices = "The page of lakmus serve includes these packages.\n";
for (const folder of new Set(packages.sort())) {
  const { name, version } = JSON.parse(await readFile(`${folder}/package.json`, "utf8"));
  notices += `\n== ${name} ${version}\n\n${(await readFile(`${folder}/LICENSE`, "utf8")).trim()}\n`;
}

for (const { path, text } of [...outputFiles, { path: "../static/notices.txt", text: notices }]) {
  if (!process.argv.includes("--check")) {
    await writeFile(path, text);
  } else if (text !== (await readFile(path, "utf8"))) {
    console.error(`${path} does not match its source: run "npm run build" in internal/app/web/page`);
    process.exitCode = 1;
  }
}
