#!/busybox sh
# The guest's first process. The kernel's command line sets $cache.
set -e
/busybox mkdir -p /bin /host /scratch /root
/busybox --install -s /bin
for module in /modules/*; do insmod "$module"; done

# The host's files, under a layer in memory that takes whatever the guest writes.
mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 host /host
mount -t tmpfs scratch /scratch
mkdir /scratch/upper /scratch/work
mount -t overlay -o lowerdir=/host,upperdir=/scratch/upper,workdir=/scratch/work root /root

mount -t devtmpfs dev /root/dev
mount -t proc proc /root/proc
mount -t sysfs sys /root/sys
mount -t tmpfs run /root/run
mkdir -p /root/dev/pts /root/lib/modules
mount -t devpts pts /root/dev/pts
mount --bind "/host$cache/modules" /root/lib/modules
ip link set lo up

# The host talks to this shell.
until [ -e /root/dev/vport?p1 ]; do sleep 0.1; done
ln -s /dev/$(basename /root/dev/vport?p1) /root/dev/shell
exec switch_root /root /bin/sh -c 'exec <>/dev/shell >&0; echo 0; exec /bin/sh'
