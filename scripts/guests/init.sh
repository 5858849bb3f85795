#!/bin/busybox sh
# The guests' init: mounts the kernel's file systems, runs /etc/rc if there is one, and keeps a shell on the console.
/bin/busybox --install -s
export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root TERM=dumb PS1='gr8# '
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
mount -t debugfs debugfs /sys/kernel/debug
# Later kernel messages stay in dmesg, so that they do not break up a command's output.
dmesg -n 1
[ -f /etc/rc ] && . /etc/rc
# BusyBox's init serves reboot and poweroff; cttyhack gives the shell job control and Ctrl-C.
echo '::respawn:/bin/busybox cttyhack sh' >/etc/inittab
exec /bin/busybox init
