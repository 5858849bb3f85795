// What Linux needs to use a network.

/** The PHY's driver waits for the PMIC's, which tells it of VBUS. */
export const GADGET_MODULES =
  "i2c-mv64xxx axp20x-regulator axp20x_adc axp20x_usb_power phy-sun4i-usb sunxi libcomposite".split(" ");

/** For udhcpc, which leaves the use of a lease to a script. */
export const DHCP_SCRIPT = `#!/bin/sh
  test $1 = bound || exit 0
  ifconfig $interface $ip netmask $subnet
  route add default gw $router $interface`;
