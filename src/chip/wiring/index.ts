// The GR8 on its board: wires each group of blocks, and returns what the host can reach of them.

import type { Board } from "../../board/board.ts";
import { wirePanel } from "../../board/panel.ts";
import type { Memory } from "../../machine/memories.ts";
import type { Wiring } from "../../machine/wiring.ts";
import { PLACEMENTS } from "../blocks.ts";
import { Connector } from "../connector.ts";
import { wireAccelerators } from "./accelerators.ts";
import { wireAudio } from "./audio.ts";
import { wireCamera } from "./camera.ts";
import { wireDisplay } from "./display.ts";
import { wireIo } from "./io.ts";
import { wireNand } from "./nand.ts";
import { wireNetwork } from "./network.ts";
import { wireSpi } from "./spi.ts";
import { wireStorage } from "./storage.ts";
import { wirePmu, wireSystem } from "./system.ts";
import { wireUsb } from "./usb.ts";

export function wireSoc(wiring: Wiring, board: Board, dram: Memory) {
  const chip = new Connector(wiring);
  const system = wireSystem(chip, dram.size);
  const { makeParts, ...io } = wireIo(chip, board, system);
  const { pins, i2c } = io;
  wirePmu(chip, i2c[0]!);
  const spi = wireSpi(chip);
  const storage = wireStorage(chip, board, { spi, pins });
  const nand = wireNand(chip, board, storage.media);
  const display = wireDisplay(chip, dram, wirePanel(board, pins, system.pwm));
  const mali = wireAccelerators(chip, dram, system);
  const usb = wireUsb(chip, board, { ccm: system.ccm, pins, media: storage.media });
  const audio = wireAudio(chip);
  const camera = wireCamera(chip);
  const cable = wireNetwork(chip, usb.ethernet);
  makeParts(false, { i2c, spi, keys: io.keys });
  wiring.finish(PLACEMENTS);
  return { ...system, spi, nand, display, mali, usb, audio, camera, cable, ...io, ...storage };
}

export type Soc = ReturnType<typeof wireSoc>;
