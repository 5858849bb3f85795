set -e
sunxi-fel uboot u-boot-sunxi-with-spl.bin write 0x44000000 sunxi-spl-with-ecc.bin write 0x43100000 flash.env
fastboot flash uboot u-boot-dtb.img
fastboot flash uboot-backup u-boot-dtb.img
fastboot flash UBI rootfs.ubi
fastboot reboot
