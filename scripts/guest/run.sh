#!/usr/bin/env bash
# Installs this clone in a Debian guest with emulated drives, boots it, and runs checks.py there.
set -euo pipefail

usage() {
    cat <<'END'
Usage: run.sh [--mirror URL] DIR [CHECK...]

  DIR           Holds the guest, about 3 GB. The base system and the wheels are kept for next time.
  CHECK         Only these functions of checks.py. Three are slow, and run only when named:
                follows_the_manual, follows_zfs, which has ZFS compiled first, and
                outlasts_power_cuts, which goes alone and has the power cut 20 times.
  --mirror URL  A Debian mirror. By default, the one that apt uses here.

It needs root on an x86-64 Debian machine, with debootstrap and qemu-system-x86.
END
}

readonly SUITE=bookworm PYTHON_VERSION=3.11 LONGEST=90m POWER_CUTS=20
readonly PACKAGES=btrfs-progs,curl,dbus,kmod,linux-image-amd64,lvm2,mdadm,prometheus,python3-venv,smartmontools,systemd-sysv,udev
# checks.py reads this sector of SATA-SCRATCHED.
readonly BAD_SECTOR=40000

refuse() {
    echo "error: $1" >&2
    exit 2
}

apt_mirror() {
    # shellcheck disable=SC2016 # apt fills it in.
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

build_base() {
    mkdir -p debs
    rm -rf --one-file-system base
    # In a namespace of its own, so that an interrupted build leaves nothing mounted.
    unshare --mount debootstrap --variant=minbase --cache-dir="$PWD/debs" \
        --include="$PACKAGES" "$SUITE" base "$mirror"
}

# Debian ships ZFS only as source. The other checks need a base without it.
build_base_with_zfs() {
    rm -rf --one-file-system base-with-zfs
    cp -a base base-with-zfs
    echo "deb $mirror $SUITE main contrib" >base-with-zfs/etc/apt/sources.list
    cp /etc/hosts /etc/resolv.conf base-with-zfs/etc/
    unshare --mount chroot base-with-zfs sh -ec '
        mount -t proc proc /proc
        export DEBIAN_FRONTEND=noninteractive
        apt-get update -qq
        apt-get install -y -qq --no-install-recommends linux-headers-amd64 zfs-dkms zfsutils-linux
        apt-get clean'
}

# hatchling is among them because the installer builds the clone.
fetch_wheels() {
    python3 -m pip download --quiet --dest wheels --only-binary=:all: \
        --python-version "$PYTHON_VERSION" --platform manylinux_2_28_x86_64 \
        --platform manylinux_2_27_x86_64 --platform manylinux2014_x86_64 "${clone}[apprise]" hatchling
}

once() {
    [[ -e $1.done ]] && return
    "$1"
    touch "$1.done"
}

# The first install runs in a chroot, since emulation makes pip many times slower.
install_driveward() {
    rm -rf --one-file-system root
    cp -a "$base" root
    cp -a wheels root/srv/wheels
    mkdir root/srv/driveward
    git -C "$clone" ls-files -z --cached --others --exclude-standard |
        tar -C "$clone" --null --files-from=- --ignore-failed-read -c | tar -C root/srv/driveward -x
    time unshare --net chroot root env -i PATH=/usr/sbin:/usr/bin \
        /srv/driveward/deploy/install.sh --host --hub --wheels /srv/wheels
}

make_disks() {
    echo guest >root/etc/hostname
    echo '127.0.0.1 localhost guest' >root/etc/hosts
    local collectors=(btrfs kernel lvm md)
    [[ $base == base ]] || collectors+=(zfs)
    printf '[collectors.%s]\ninterval = "20s"\n' "${collectors[@]}" >>root/etc/driveward/config.toml
    # checks.py starts the hub when its turn comes, since the guest has one slow CPU.
    systemctl --root=root --quiet disable driveward-hub prometheus smartmontools
    cat >root/etc/systemd/system/checks.service <<END
[Unit]
After=driveward.service
SuccessAction=poweroff-force
FailureAction=poweroff-force

[Service]
ExecStart=/usr/bin/python3 -u /srv/driveward/scripts/guest/checks.py $*
StandardOutput=file:/dev/ttyS1
END
    rm -f ./*.img
    mkfs.ext4 -q -d root root.img 4G
    truncate --size=64M {sata-kept,sata-dropped,sata-scratched,sata-dying,nvme-good,nvme-worn}.img
    truncate --size=400M sata-{left,right}.img
    printf '[inject-error]\nevent = "read_aio"\nerrno = "5"\nsector = "%s"\n' "$BAD_SECTOR" >scratch.conf
}

# Its arguments go to the kernel. The wheels of numpy do not run on the default CPU.
boot() {
    local drive=if=none,format=raw,cache=unsafe
    timeout --foreground "$LONGEST" qemu-system-x86_64 \
        -machine q35 -accel tcg -cpu Nehalem -smp 1 -m 2G -nodefaults -nic none -display none -no-reboot \
        -pidfile qemu.pid \
        -serial file:console.log -serial stdio \
        -kernel root/vmlinuz -initrd root/initrd.img \
        -append "root=/dev/vda rw console=ttyS0 panic=-1 mitigations=off systemd.wants=checks.service $*" \
        -drive $drive,id=root,file=root.img -device virtio-blk-pci,drive=root \
        -drive $drive,id=a,file=sata-kept.img -device ide-hd,bus=ide.0,drive=a,serial=SATA-KEPT \
        -drive $drive,id=b,file=sata-dropped.img -device ide-hd,bus=ide.1,drive=b,serial=SATA-DROPPED \
        -drive $drive,id=c,file=blkdebug:scratch.conf:sata-scratched.img,rerror=report \
        -device ide-hd,bus=ide.2,drive=c,serial=SATA-SCRATCHED \
        -drive $drive,id=g,file=sata-left.img -device ide-hd,bus=ide.3,drive=g,serial=SATA-LEFT \
        -drive $drive,id=h,file=sata-right.img -device ide-hd,bus=ide.4,drive=h,serial=SATA-RIGHT \
        -device ahci,id=second -drive $drive,id=f,file=sata-dying.img \
        -device ide-hd,bus=second.0,drive=f,serial=SATA-DYING \
        -drive $drive,id=d,file=nvme-good.img -device nvme,drive=d,serial=NVME-GOOD \
        -drive $drive,id=e,file=nvme-worn.img -device nvme,drive=e,serial=NVME-WORN,smart_critical_warning=4 \
        </dev/null | tee checks.log
}

# The guest is told how many events it had acknowledged when the power last failed.
boot_and_cut_power() {
    local cut acknowledged=0
    for ((cut = 1; cut <= POWER_CUTS; cut++)); do
        : >checks.log
        boot "acknowledged=$acknowledged" 2>>qemu.log | grep --line-buffered -v '^acknowledged' &
        until grep -q '^acknowledged' checks.log; do
            kill -0 $! 2>/dev/null || return 1
            sleep 1
        done
        sleep "$((RANDOM % 20)).$((RANDOM % 10))"
        kill -KILL "$(<qemu.pid)"
        wait $! || true
        acknowledged=$(sed -n 's/^acknowledged \([0-9]*\) so far.*/\1/p' checks.log | tail -n 1)
        echo "Cut the power, $cut of $POWER_CUTS times, after $acknowledged acknowledged events."
    done
    boot "acknowledged=$acknowledged" last_boot=yes
}

mirror=''
case ${1-} in
-h | --help) usage && exit ;;
--mirror)
    mirror=${2-}
    shift 2 || refuse "--mirror needs a URL"
    ;;
esac
[[ ${1-} && $1 != -* ]] || refuse "give a directory for the guest; see --help"
((EUID == 0)) || refuse "this needs root"
for tool in debootstrap git mkfs.ext4 qemu-system-x86_64; do
    command -v "$tool" >/dev/null || refuse "this needs $tool"
done
clone=$(realpath -- "$(dirname -- "$0")/../..")
mkdir -p -- "$1"
cd -- "$1"
shift
[[ -e .driveward-guest || -z $(ls -A) ]] || refuse "$PWD holds other files; give an empty directory"
touch .driveward-guest

mirror=${mirror:-$(apt_mirror)}
[[ $mirror ]] || refuse "apt knows no Debian mirror; run apt-get update, or give --mirror"
base=base
once build_base
if [[ " $* " == *" follows_zfs "* ]]; then
    base='base-with-zfs'
    once build_base_with_zfs
fi
once fetch_wheels
install_driveward
make_disks "$@"
if [[ $* == outlasts_power_cuts ]]; then
    boot_and_cut_power || true
else
    boot
fi
grep -qE '^[1-9][0-9]* passed, 0 failed' checks.log || {
    echo "error: not every check passed; the guest's console is in $PWD/console.log" >&2
    exit 1
}
