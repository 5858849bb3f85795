// Brings armhf and source packages from the host's own Debian mirror. Apt runs on a private state in the cache, so
// it needs no root and leaves the host's configuration alone.
import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { basename, join } from "node:path";
import { progress, run, ScriptError } from "../lib/tools.js";
import { cached, cacheRoot, withLock } from "./cache.js";

const KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg";
// Mirrors drop a package soon after its successor arrives, so old lists lead to missing files.
const LISTS_LIFETIME_MS = 6 * 60 * 60 * 1000;

/**
 * The host's sources that carry Debian's main component, as lines for both binary and source packages; or, for another
 * release, the same mirror's line for that.
 */
function debianSources(release) {
  if (!existsSync(KEYRING))
    throw new ScriptError("the real guests come from Debian; use a Debian 12 host or container");
  const targets = run("apt-get", [
    "indextargets",
    "--no-release-info",
    "--format",
    "$(REPO_URI) $(RELEASE) $(COMPONENT)",
    "Created-By: Packages",
  ]);
  const codename = run("sh", ["-c", '. /etc/os-release && echo "$VERSION_CODENAME"']).trim();
  const isDebian = new RegExp(`^\\S+ (${codename}|(old)*stable)(-updates|-security)? main$`);
  const sources = [...new Set(targets.split("\n").filter((target) => isDebian.test(target)))];
  if (sources.length === 0) throw new ScriptError(`apt has no source for Debian ${codename} main; add one`);
  if (release) {
    const mirror = (sources.find((source) => !/-(updates|security) /.test(source)) ?? sources[0]).split(" ")[0];
    return [`deb [signed-by=${KEYRING}] ${mirror} ${release} main\n`];
  }
  return sources.flatMap((source) => ["deb", "deb-src"].map((type) => `${type} [signed-by=${KEYRING}] ${source}\n`));
}

function apt(tool, args, cwd, release) {
  const state = join(cacheRoot(), release ? `apt-${release}` : "apt");
  const sources = join(state, "sources.list");
  const stamp = join(state, "updated");
  const options = Object.entries({
    "Dir::State::lists": join(state, "lists"),
    "Dir::State::status": "/dev/null",
    "Dir::Cache": join(state, "cache"),
    "Dir::Cache::pkgcache": "pkgcache.bin",
    "Dir::Etc::sourcelist": sources,
    "Dir::Etc::sourceparts": join(state, "empty"),
    "APT::Architecture": "armhf",
    "APT::Architectures": "armhf",
    "APT::Sandbox::User": userInfo().username,
    "Acquire::Languages": "none",
    "Acquire::Retries": "3",
  }).flatMap(([name, value]) => ["-o", `${name}=${value}`]);
  return withLock(state, () => {
    if (!existsSync(stamp) || Date.now() - statSync(stamp).mtimeMs > LISTS_LIFETIME_MS) {
      progress("reading Debian's armhf package lists");
      for (const folder of ["lists/partial", "cache/archives/partial", "empty"]) {
        mkdirSync(join(state, folder), { recursive: true });
      }
      writeFileSync(sources, debianSources(release).join(""));
      run("apt-get", [...options, "update", "--error-on=any"]);
      writeFileSync(stamp, "");
    }
    return run(tool, [...options, ...args], { cwd });
  });
}

/** The names of the real packages that these packages cannot do without. */
export function dependenciesOf(names) {
  const listing = apt("apt-cache", ["depends", "--important", "-o", "APT::Cache::ShowOnlyFirstOr=true", ...names]);
  return [...listing.matchAll(/Depends: ([a-z0-9][^\s:]*)/g)].map((match) => match[1]);
}

/** These packages and their libraries. Their other dependencies serve a whole Debian system (udev, adduser, perl). */
export function withLibraries(packages) {
  const names = new Set(packages);
  for (let known = 0; known < names.size; ) {
    known = names.size;
    for (const dependency of dependenciesOf([...names])) if (/^(z?lib)/.test(dependency)) names.add(dependency);
  }
  return [...names];
}

/** Unpacks armhf packages, and nothing that they depend on, over each other into `folder`. */
export function unpackPackages(names, folder, release) {
  progress(`fetching ${names.join(", ")} for armhf`);
  apt("apt-get", ["download", ...names], folder, release);
  for (const archive of readdirSync(folder).filter((file) => file.endsWith(".deb"))) {
    run("nice", ["dpkg-deb", "--extract", archive, "."], { cwd: folder });
    rmSync(join(folder, archive));
  }
}

/** The folder that holds one armhf package's files: the host's release's, unless another is named. */
export function binaryPackage(name, release) {
  return cached(`packages/${name}`, { revision: 1, release }, (folder) => unpackPackages([name], folder, release));
}

/** The folder that holds a source package, with Debian's patches applied. */
export function sourcePackage(name) {
  const entry = cached(`sources/${name}`, { revision: 1 }, (folder) => {
    progress(`fetching the source of ${name}`);
    apt("apt-get", ["source", "--download-only", name], folder);
    const downloads = readdirSync(folder).map((file) => join(folder, file));
    const description = basename(downloads.find((file) => file.endsWith(".dsc")));
    run("nice", ["dpkg-source", "--no-copy", "--extract", description, name], { cwd: folder });
    for (const file of downloads) rmSync(file);
  });
  return join(entry, name);
}
