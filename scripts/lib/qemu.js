// Command lines for QEMU's Cubieboard, whose A10 has the GR8's Cortex-A8 and DRAM address.

// The model accepts only 512 MiB or 1 GiB.
const MACHINE = ["-M", "cubieboard", "-m", "512M", "-display", "none", "-monitor", "none", "-nic", "none"];

/** Semihosting's console goes to stdout. */
export function qemuFirmwareArguments(elf) {
  const semihosting = [
    "-chardev",
    "stdio,id=console",
    "-semihosting-config",
    "enable=on,target=native,chardev=console",
  ];
  return [...MACHINE, "-serial", "none", ...semihosting, "-kernel", elf];
}

export function qemuLinuxArguments({ kernel, dtb, initrd, append }) {
  return [...MACHINE, "-serial", "stdio", "-kernel", kernel, "-dtb", dtb, "-initrd", initrd, "-append", append];
}
