#!/usr/bin/env bash
# Installs, upgrades and removes driveward on a Debian host.
#
# Each install is a virtual environment of its own, and /opt/driveward/bin links to the one in use.
# So a new version is built and checked while the old one runs, and going back is one rename.
set -euo pipefail
umask 022 # The hub's user must be able to read what root installs.

usage() {
    cat <<'END'
Usage: install.sh [--host] [--hub] [--wheels DIR] [SOURCE]
       install.sh --remove [--purge]

Install driveward and start it, or upgrade the services that are installed.

  SOURCE        A clone, a wheel or a git+ URL. By default, the clone that holds this script.
  --host        Run the service that reads this host's drives. The default on a first install.
  --hub         Run the service that reads a fleet's drives from Prometheus.
  --wheels DIR  Take every Python package from DIR, and use no network.
  --remove      Remove driveward, and keep its config and history.
  --purge       With --remove, delete those too.
  --root DIR    Put everything under DIR, and leave this host's packages and services alone.

$PYTHON names another Python than /usr/bin/python3.
END
}

readonly HOST=driveward HUB=driveward-hub
declare -rA CONFIGS=([$HOST]=config.toml [$HUB]=hub.toml)
declare -rA COMPLETIONS=(
    [bash]=/usr/local/share/bash-completion/completions/driveward
    [zsh]=/usr/local/share/zsh/site-functions/_driveward
    [fish]=/etc/fish/completions/driveward.fish
)

fail() {
    echo "error: $1" >&2
    exit "${2:-1}"
}

refuse() { fail "$1" 2; }

read_arguments() {
    root='' source='' wheels='' remove=false purge=false asked=()
    while (($#)); do
        case $1 in
        --host) asked+=("$HOST") ;;
        --hub) asked+=("$HUB") ;;
        --remove) remove=true ;;
        --purge) purge=true ;;
        --root | --wheels)
            [[ -d ${2-} ]] || refuse "$1 needs a directory, and '${2-}' is none"
            printf -v "${1#--}" %s "$(realpath -- "$2")"
            shift
            ;;
        -h | --help) usage && exit ;;
        -*) refuse "no option $1; see --help" ;;
        *)
            [[ -z $source ]] || refuse "give one source, not both $source and $1"
            source=$1
            ;;
        esac
        shift
    done
    if $remove; then
        [[ -z $source$wheels${asked[*]} ]] || refuse "--remove takes only --purge and --root"
    elif $purge; then
        refuse "--purge deletes the history, and goes only with --remove"
    fi
    home=$root/opt/driveward etc=$root/etc/driveward units=$root/usr/local/lib/systemd/system
}

find_source() {
    if [[ -z $source ]]; then
        source=$(realpath -- "$(dirname -- "$0")/..")
        [[ -d $source/daemon/driveward ]] || refuse "this script is not in a clone; give a SOURCE"
    elif [[ -e $source ]]; then
        source=$(realpath -- "$source") # pip takes a bare name for a package to download.
    elif [[ $source != git+* ]]; then
        refuse "$source is not a clone, a wheel or a git+ URL"
    fi
}

# Not so under --root, nor in the chroot of an image that is being built.
systemd_runs() { [[ -z $root && -d /run/systemd/system ]]; }

# Those that are installed, and those that are asked for.
find_services() {
    local service
    services=()
    for service in "$HOST" "$HUB"; do
        if [[ -e $units/$service.service || " ${asked[*]} " == *" $service "* ]]; then
            services+=("$service")
        fi
    done
}

install_packages() {
    local package needed=(python3-venv) missing=()
    if [[ " ${services[*]} " == *" $HOST "* ]]; then needed+=(smartmontools); fi
    if [[ $source == git+* ]]; then needed+=(git); fi
    for package in "${needed[@]}"; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}"
    apt-get update -qq &&
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}"
}

build_release() {
    local shell options=(--quiet --disable-pip-version-check)
    if [[ $wheels ]]; then options+=(--no-index --find-links "$wheels"); fi
    if [[ -e $etc/requirements.txt ]]; then options+=(--requirement "$etc/requirements.txt"); fi
    "${PYTHON:-/usr/bin/python3}" -m venv "$release" &&
        "$release/bin/python" -m pip install "${options[@]}" "$source" &&
        "$release/bin/driveward" deploy-files --copy-to "$release/deploy" >/dev/null || return
    for shell in "${!COMPLETIONS[@]}"; do
        _DRIVEWARD_COMPLETE=${shell}_source "$release/bin/driveward" >"$release/completion.$shell" ||
            return
    done
}

# RELEASE SERVICE COMMAND...: with the service's config, and the secrets that systemd has handed it.
driveward() {
    CREDENTIALS_DIRECTORY=$root/run/credentials/$2.service \
        "$1/bin/driveward" "${@:3}" --config "$etc/${CONFIGS[$2]}" >/dev/null
}

check_configs() {
    local service
    for service in "${services[@]}"; do
        [[ -e $etc/${CONFIGS[$service]} ]] || continue
        driveward "$release" "$service" check-config || return
    done
}

switch_to() {
    local target=$1 service config shell
    for service in "${services[@]}"; do
        install -Dm644 "$target/deploy/systemd/$service.service" "$units/$service.service"
        config=${CONFIGS[$service]}
        [[ -e $etc/$config ]] || install -Dm644 "$target/deploy/config/$config" "$etc/$config"
    done
    for shell in "${!COMPLETIONS[@]}"; do
        install -Dm644 "$target/completion.$shell" "$root${COMPLETIONS[$shell]}"
    done
    ln -sfn "$target/bin" "$home/bin.new"
    mv -T "$home/bin.new" "$home/bin"
    mkdir -p "$root/usr/local/bin"
    ln -sfn "$home/bin/driveward" "$root/usr/local/bin/driveward"
    if systemd_runs; then systemctl daemon-reload; fi
}

# A service that the operator has stopped stays stopped.
restart_or_go_back() {
    local service running=()
    for service in "${services[@]}"; do
        case $(systemctl show --property=ActiveState --value "$service") in
        active | activating | reloading) running+=("$service") ;;
        esac
    done
    ((${#running[@]})) || return 0
    mkdir --mode=700 "$release/stores"
    for service in "${running[@]}"; do
        driveward "$previous" "$service" backup "$release/stores/$service" ||
            echo "warning: going on without a copy of the store of $service" >&2
    done
    echo "Restarting ${running[*]}"
    if systemctl restart "${running[@]}"; then
        rm -r -- "$release/stores"
        return
    fi
    show_log "${running[@]}"
    switch_to "$previous"
    for service in "${running[@]}"; do
        systemctl restart "$service" || restore_store "$service" ||
            fail "neither version starts; the old one is in place, and the new one is in $release"
    done
    rm -rf -- "$release"
    fail "the new version did not start, so the old one runs again"
}

# The old version refuses a store that the new one has migrated. That store is kept beside the copy.
restore_store() {
    echo "Restoring the store of $1 from before the upgrade"
    systemctl stop "$1" && driveward "$previous" "$1" restore "$release/stores/$1" &&
        systemctl start "$1"
}

start_services() {
    systemctl ${root:+"--root=$root"} --quiet enable "$@"
    systemd_runs || return 0
    echo "Starting $*, and waiting for the first round"
    systemctl start "$@" && return
    show_log "$@"
    fail "driveward is installed, but did not start; systemd keeps trying"
}

show_log() { journalctl --no-pager --lines=15 "${@/#/--unit=}" >&2 || true; }

install_or_upgrade() {
    local service unchanged="driveward is not installed"
    previous=''
    if [[ -L $home/bin ]]; then
        previous=$(dirname -- "$(readlink -- "$home/bin")") unchanged="the old version is untouched"
    fi
    ((${#services[@]})) || asked=("$HOST") services=("$HOST")
    if [[ -z $root ]] && command -v apt-get >/dev/null; then
        install_packages || fail "apt-get failed; $unchanged"
    fi

    echo "Building driveward from $source"
    release=$(mktemp -d "$home/release-$(date -u +%Y%m%d)-XXXX")
    trap 'rm -rf -- "$release"' EXIT
    chmod 755 "$release"
    build_release || fail "the new version did not install; $unchanged"
    # The daemon would start without it, and then give no advice.
    "$release/bin/python" -c 'import numpy' ||
        fail "numpy does not run here; on an old CPU, put numpy<2.4 in $etc/requirements.txt; $unchanged"
    check_configs || refuse "the new version refuses the config; $unchanged"
    trap - EXIT

    switch_to "$release"
    if [[ $previous ]] && systemd_runs; then restart_or_go_back; fi
    find "$home" -maxdepth 1 -name 'release-*' ! -samefile "$release" -exec rm -rf -- {} +
    if ((${#asked[@]})); then start_services "${asked[@]}"; fi

    echo "Installed $("$release/bin/driveward" --version)"
    for service in "${services[@]}"; do
        case $service in
        "$HOST") echo "This host's drives:  sudo driveward status" ;;
        "$HUB") echo "The fleet's drives:  sudo driveward status --config $etc/hub.toml" ;;
        esac
    done
}

remove_all() {
    local service path
    local kept=("$etc" "$root"/var/lib/{"$HOST","$HUB",private/"$HUB"})
    kept+=("$root"/etc/systemd/system/{"$HOST","$HUB"}.service.d)
    for service in "${services[@]}"; do
        if systemd_runs; then systemctl stop "$service"; fi
        systemctl ${root:+"--root=$root"} --quiet disable "$service"
        rm -- "$units/$service.service"
    done
    for path in /usr/local/bin/driveward "${COMPLETIONS[@]}"; do rm -f -- "$root$path"; done
    rm -rf -- "${home:?}"/{bin,bin.new,release-*}
    rmdir --ignore-fail-on-non-empty -- "$home"
    if $purge; then rm -rf -- "${kept[@]}"; fi
    if systemd_runs; then systemctl daemon-reload; fi
    echo "Removed driveward"
    for path in "${kept[@]}"; do
        if [[ -e $path ]]; then echo "Kept $path"; fi
    done
}

main() {
    read_arguments "$@"
    $remove || find_source
    [[ $root || $EUID == 0 ]] || refuse "this needs root; run it with sudo"
    command -v systemctl >/dev/null || refuse "this needs systemd, and there is no systemctl"
    [[ -L $home/bin || ! -e $home/bin ]] ||
        refuse "$home was not made by this script; move it away, which loses no history"
    mkdir -p "$home"
    exec {lock}<"$home"
    flock --nonblock "$lock" || fail "another install.sh is running"
    find_services
    if $remove; then remove_all; else install_or_upgrade; fi
}

main "$@"
