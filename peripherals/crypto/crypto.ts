// The crypto engine: takes whole blocks from its input FIFO as soon as there is room for the result.
import { type BlockContext, type ClockSignal, Fifo, type Line, megahertz } from "../kit/index.ts";
import { type Algorithm, aes, BlockCipher, DES, DES3, generate, RANDOM_WORDS } from "./ciphers.ts";
import { BLOCK_WORDS, type Compress, INITIAL_STATE, md5, sha1 } from "./hashes.ts";
import { AES_KEY_BITS, Chaining, type cryptoBlock, FIFO_WORDS, KeySource, Method } from "./registers.ts";

export interface CryptoWires {
  readonly clock: ClockSignal;
  readonly interrupt: Line;
  readonly inputRequest: Line;
  readonly outputRequest: Line;
  /** The root key in the fuses. */
  readonly fuses: Uint32Array;
}

/** Manual 3.14.5. */
const FASTEST_HZ = 150e6;
const AES = AES_KEY_BITS.map(aes);

export class CryptoEngine {
  private readonly regs;
  private readonly input: Fifo;
  private readonly output: Fifo;
  private readonly cipher = new BlockCipher();
  /** Working space, which holds nothing between calls. */
  private readonly block = new Uint32Array(BLOCK_WORDS);

  constructor(
    private readonly context: BlockContext<typeof cryptoBlock>,
    private readonly wires: CryptoWires,
  ) {
    const { regs, report } = context;
    this.regs = regs;
    this.input = new Fifo(context, "input", FIFO_WORDS);
    this.output = new Fifo(context, "output", FIFO_WORDS);
    regs.CE_CTL.ENABLE.onChange((isEnabled) => (isEnabled ? this.start() : this.flush()));
    regs.CE_RXFIFO.onWrite((word) => {
      if (!regs.CE_CTL.ENABLE.isSet) {
        report.misuse("bad-setting", "Input to the disabled engine was dropped", "Set ENABLE in CE_CTL first");
      } else if (!this.input.push(word)) {
        report.misuse("fifo-overrun", "The input FIFO overflowed", "Check RXFIFO_EMP_CNT, and read the output");
      }
    });
    regs.CE_TXFIFO.computed(() => this.output.peek()).afterRead(() => {
      if (this.output.isEmpty)
        report.misuse("fifo-underrun", "The empty output FIFO was read", "Check TXFIFO_AVA_CNT first");
      this.output.pop();
      this.update();
    });
    for (const register of [regs.CE_CTL, regs.CE_FCSR, regs.CE_ICSR, regs.CE_RXFIFO])
      register.onWrite(() => this.update());
    wires.clock.onChange(() => this.update());
  }

  private start(): void {
    const { CE_CTL: control, CE_MD, CE_IV } = this.regs;
    const { hz } = this.wires.clock;
    if (hz > FASTEST_HZ) {
      const problem = `The engine was enabled with a module clock of ${megahertz(hz)}, above its limit of 150 MHz`;
      this.context.report.misuse("clock-out-of-range", problem, "Divide it in CCM.CE_SCLK_CFG_REG");
    }
    if (control.METHOD.value !== Method.SHA1 && control.METHOD.value !== Method.MD5) return;
    CE_MD.words.set(control.IV_MODE.isSet ? CE_IV.words.subarray(0, INITIAL_STATE.length) : INITIAL_STATE);
  }

  private flush(): void {
    this.input.clear();
    this.output.clear();
  }

  private work(): void {
    const { METHOD, AES_KEY_SIZE } = this.regs.CE_CTL;
    const method = METHOD.value;
    const algorithm =
      method === Method.AES
        ? AES[AES_KEY_SIZE.value]
        : method === Method.DES
          ? DES
          : method === Method.DES3
            ? DES3
            : undefined;
    if (algorithm) this.encipher(algorithm);
    else if (method === Method.SHA1) this.hash(sha1);
    else if (method === Method.MD5) this.hash(md5);
    else if (method === Method.PRNG) this.randomise();
    else this.context.report.misuse("bad-setting", "METHOD or AES_KEY_SIZE is reserved", "See `gr8 reg CE.CE_CTL`");
  }

  /** The chaining value stays in the IV registers, so that software can carry a message on later. */
  private encipher(algorithm: Algorithm): void {
    const { input, output, block } = this;
    const { OP_MODE, OP_DIR, KEY_SELECT } = this.regs.CE_CTL;
    const { blockWords } = algorithm;
    const chain = this.regs.CE_IV.words;
    while (input.length >= blockWords && output.room >= blockWords) {
      if (OP_MODE.value > Chaining.CBC) this.context.report.notModelled("Chaining other than ECB and CBC");
      if (KEY_SELECT.value > KeySource.FUSES) this.context.report.notModelled("A key inside the engine");
      const chains = OP_MODE.value === Chaining.CBC;
      const decrypts = OP_DIR.isSet;
      const key = KEY_SELECT.value === KeySource.FUSES ? this.wires.fuses : this.regs.CE_KEY.words;
      for (let word = 0; word < blockWords; word++) {
        block[word] = input.peek(word) ^ (chains && !decrypts ? chain[word]! : 0);
      }
      this.cipher.apply(algorithm, decrypts, key, block);
      for (let word = 0; word < blockWords; word++) {
        const given = input.pop();
        output.push(block[word]! ^ (chains && decrypts ? chain[word]! : 0));
        if (chains) chain[word] = decrypts ? given : block[word]!;
      }
    }
  }

  private hash(compress: Compress): void {
    const { input, block } = this;
    const { CE_CTL: control, CE_MD: digest } = this.regs;
    while (input.length >= BLOCK_WORDS) {
      for (let word = 0; word < BLOCK_WORDS; word++) block[word] = input.pop();
      compress(digest.words, block);
    }
    if (!control.DATA_END.isSet) return;
    if (!input.isEmpty) {
      const remedy = "Pad the message to a multiple of 64 bytes: the engine does not";
      this.context.report.misuse("bad-setting", "A hash ended inside a block, which was dropped", remedy);
    }
    input.clear();
    control.DATA_END.isSet = false;
  }

  private randomise(): void {
    const { CE_CTL: control, CE_KEY: seed, CE_MD: random } = this.regs;
    if (control.PRNG_START.isSet && !control.PRNG_MODE.isSet) generate(seed.words, random.words);
    control.PRNG_START.isSet = false;
    while (control.PRNG_MODE.isSet && this.output.room >= RANDOM_WORDS) {
      generate(seed.words, random.words);
      for (const word of random.words) this.output.push(word);
    }
  }

  private update(): void {
    const { input, output, wires } = this;
    const { CE_CTL: control, CE_FCSR: levels, CE_ICSR: flags } = this.regs;
    if (control.ENABLE.isSet && wires.clock.hz > 0) this.work();
    else if (control.ENABLE.isSet) {
      const remedy = "Set SCLK_GATING in CCM.CE_SCLK_CFG_REG";
      this.context.report.misuse("clock-gated", "The engine is enabled but its module clock is stopped", remedy);
    }
    levels.RXFIFO_STATUS.isSet = !input.isFull;
    levels.RXFIFO_EMP_CNT.value = input.room;
    levels.TXFIFO_STATUS.isSet = !output.isEmpty;
    levels.TXFIFO_AVA_CNT.value = output.length;
    const wantsInput = control.ENABLE.isSet && input.room > levels.RXFIFO_INT_TRIG_LEVEL.value;
    const hasOutput = output.length > levels.TXFIFO_INT_TRIG_LEVEL.value;
    flags.RXFIFO_EMP_PENDING.isSet = wantsInput;
    flags.TXFIFO_AVA_PENDING.isSet = hasOutput;
    wires.interrupt(
      (wantsInput && flags.RXFIFO_EMP_INT_ENABLE.isSet) || (hasOutput && flags.TXFIFO_AVA_INT_ENABLE.isSet),
    );
    wires.inputRequest(wantsInput && flags.DRQ_ENABLE.isSet);
    wires.outputRequest(hasOutput && flags.DRQ_ENABLE.isSet);
  }
}
