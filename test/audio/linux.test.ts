// Debian's sound and Ethernet drivers, with aplay, arecord and ping. One boot serves all, and the files are read after
// SIGTERM has ended it.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { answerPings, connectTo } from "../network/peer.ts";
import { startProgram, temporaryFolder } from "../support/cli.ts";
import { runTool } from "../support/guests.ts";
import { bootLinux } from "../support/linux.ts";
import { deviceReports } from "../support/reports.ts";
import { packed, soxRead, soxWrite, tone } from "./sound.ts";

// Debian builds no driver for the board's WM8978, so two codecs that need no set-up take its place.
// The tree's name for the I2S pins' function is not the one that the pin driver knows.
const DTS = `
  / {
    /delete-node/ sound-analog;
    i2s_out: i2s-out { compatible = "linux,spdif-dit"; #sound-dai-cells = <0>; };
    i2s_in: i2s-in { compatible = "linux,spdif-dir"; #sound-dai-cells = <0>; };
    sound-i2s {
      compatible = "simple-audio-card"; simple-audio-card,name = "I2S"; simple-audio-card,mclk-fs = <512>;
      simple-audio-card,dai-link@0 { format = "i2s"; cpu { sound-dai = <&i2s0>; }; codec { sound-dai = <&i2s_out>; }; };
      simple-audio-card,dai-link@1 { format = "i2s"; cpu { sound-dai = <&i2s0>; }; codec { sound-dai = <&i2s_in>; }; };
    };
  };
  &i2s0_data_pins { function = "i2s"; };
  &i2s0_mclk_pin { function = "i2s"; };
  &emac_sram { status = "okay"; };
  &mdio { status = "okay"; phy: ethernet-phy@1 { reg = <1>; }; };
  &emac {
    status = "okay"; phy-handle = <&phy>; pinctrl-names = "default"; pinctrl-0 = <&emac_pd_pins>;
    local-mac-address = [02 00 00 00 00 02];
  };
`;
// The MDIO driver counts on the controller's driver to have opened their clock gate.
const MODULES = `sun4i-codec sun4i-i2s sun4i-spdif snd-soc-spdif-tx snd-soc-spdif-rx snd-soc-simple-card sun4i-emac
  mdio-sun4i`.split(/\s+/);

/** The peers are host processes, so the guest's patience with them outlasts the test's own time limit. */
const PATIENCE_SECONDS = 600;

const FRAMES = 9600;
const [NARROW, WIDE] = [tone(FRAMES), tone(FRAMES, 24)];
const PLAYED = [
  { block: "codec", device: "sun4icodec", format: "S16_LE", rate: 44100, bits: 16, samples: NARROW },
  { block: "i2s", device: "I2S", format: "S24_LE", rate: 48000, bits: 24, samples: WIDE },
  { block: "owa", device: "SPDIF", format: "S16_LE", rate: 32000, bits: 16, samples: NARROW },
];

let folder;
let gr8;
const inFolder = (name) => join(folder, name);

beforeAll(async () => {
  folder = temporaryFolder();
  soxWrite(NARROW, 48000, [inFolder("in.wav")]);
  gr8 = await bootLinux({
    board: "gr8-evb",
    dts: DTS,
    load: MODULES,
    packages: ["alsa-utils"],
    files: { "/16.raw": packed(NARROW), "/24.raw": packed(WIDE, 4) },
    args: [
      ...PLAYED.flatMap(({ block }) => ["--audio-out", `${block}=${inFolder(`${block}.wav`)}`]),
      ...["--audio-in", inFolder("in.wav"), "--audio-in", `i2s=${inFolder("in.wav")}`],
      // Real time, or the idle guest's pings would time out before the peer could answer.
      ...["--net", `listen:${inFolder("net")}`, "--pcap", inFolder("net.pcap"), "--speed", "real"],
    ],
  });
  for (const control of ["Power Amplifier DAC", "Power Amplifier Mute"]) {
    await gr8.command(`amixer -q -c sun4icodec set '${control}' on`);
  }
});

const untilCarrier = (level) => gr8.command(`until grep -q ${level} /sys/class/net/eth0/carrier; do sleep 0.1; done`);

test.each(PLAYED)("aplay plays on $block, taking the tone's time", async ({ device, format, rate, bits }) => {
  const output = await gr8.command(`time aplay -q -D hw:${device} -f ${format} -c 2 -r ${rate} -B 100000 /${bits}.raw`);
  expect(output).toMatch(/^real/);
  expect(Number(/real\s+0m ([\d.]+)s/.exec(output)[1])).toBeGreaterThanOrEqual(FRAMES / rate - 0.01);
});

test.each(["sun4icodec", "I2S,1"])("arecord on %s gets the file from its first sample", async (device) => {
  const output = await gr8.command(`arecord -q -D hw:${device} -t raw -f dat -B 40000 -s 4800 | md5sum`);
  expect(output).toContain(
    createHash("md5")
      .update(packed(NARROW.slice(0, 9600)))
      .digest("hex"),
  );
});

test("the link follows the peer, which answers pings of every size", async () => {
  // ARP asks once a second, and would give up after three tries.
  for (const limit of ["neigh/eth0/mcast_solicit", "neigh/eth0/ucast_solicit", "ipfrag_time"]) {
    expect(await gr8.command(`echo ${PATIENCE_SECONDS} >/proc/sys/net/ipv4/${limit}`)).toBe("");
  }
  await gr8.command("dmesg -n 1; ip addr add 192.0.2.2/24 dev eth0; ip link set eth0 up");
  await untilCarrier(0);
  const peer = await connectTo(inFolder("net"));
  answerPings(peer);
  await untilCarrier(1);
  expect(await gr8.command("cat /sys/class/net/eth0/speed /sys/class/net/eth0/duplex")).toMatch(/100\s+full/);
  for (const size of [8, 57, 1472, 20000]) {
    expect(await gr8.command(`ping -c 1 -W ${PATIENCE_SECONDS} -s ${size} 192.0.2.1`)).toContain(
      `${size + 8} bytes from 192.0.2.1`,
    );
  }
  peer.destroy();
  await untilCarrier(0);
});

test("QEMU's stream back end is a peer too", async () => {
  // Its user network is cut off from the host, and answers for its own gateway.
  const netdevs = [
    `stream,id=cable,server=off,addr.type=unix,addr.path=${inFolder("net")}`,
    "user,id=gateway,restrict=on,ipv6=off,net=192.0.2.0/24,host=192.0.2.3,dns=192.0.2.4",
    ...["cable", "gateway"].map((id) => `hubport,id=${id}-port,hubid=0,netdev=${id}`),
  ];
  startProgram("qemu-system-arm", ["-M", "none", "-display", "none", ...netdevs.flatMap((one) => ["-netdev", one])]);
  await untilCarrier(1);
  expect(await gr8.command(`ping -c 1 -W ${PATIENCE_SECONDS} 192.0.2.3`)).toContain("64 bytes from 192.0.2.3");
});

describe("after SIGTERM", () => {
  beforeAll(async () => {
    gr8.child.kill("SIGTERM");
    await gr8.waitForExit();
  });

  test.each(PLAYED)("the WAV file of $block holds the tone", ({ block, rate, bits, samples }) => {
    const file = soxRead(inFolder(`${block}.wav`));
    expect(file).toMatchObject({ rate, bits, frames: file.samples.length / 2 });
    expect(file.samples.slice(0, samples.length)).toEqual(samples);
  });

  test("tcpdump reads both directions from the capture", () => {
    const listing = runTool("tcpdump", ["-n", "-r", "-"], { input: readFileSync(inFolder("net.pcap")) });
    expect(listing).toMatch(/who-has 192.0.2.1 tell 192.0.2.2[\s\S]*Reply 192.0.2.1 is-at 02:00:00:00:00:01/);
    expect(listing).toMatch(/192.0.2.2 > 192.0.2.1: ICMP echo request.*length 65\n[\s\S]*echo reply.*length 65\n/);
  });

  test("the drivers did nothing that the models complain of", () => {
    expect(gr8.stderr).not.toMatch(/warning.*\b(CODEC|I2S|OWA|EMAC|DMA)\b/);
    expect(deviceReports(gr8)).toEqual([]);
  });
});
