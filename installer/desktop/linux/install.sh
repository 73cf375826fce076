#!/bin/sh
# Installs the bundle that this script lies in, with its icon, menu entry and file type.
set -eu

usage() {
    echo "usage: install.sh [--uninstall] [PREFIX]    (default: ~/.local)" >&2
    exit 2
}

action=install
if [ "${1-}" = --uninstall ]; then
    action=uninstall
    shift
fi
[ $# -le 1 ] || usage
prefix=${1:-$HOME/.local}
case $prefix in
    -*) usage ;;
    /*) ;;
    *) prefix=$PWD/$prefix ;;
esac
share=$prefix/share
[ $# -eq 1 ] || share=${XDG_DATA_HOME:-$share}

bundle=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
target=$prefix/lib/railslot
link=$prefix/bin/railslot
entry=$share/applications/railslot.desktop
icon=$share/icons/hicolor/scalable/apps/railslot.svg
file_type=$share/mime/packages/railslot.xml

if [ -e "$target" ] && [ ! -f "$target/railslot.desktop" ]; then
    echo "$target is not a Railslot bundle, and is left as it is." >&2
    exit 1
fi

if [ $action = install ]; then
    for file in "$target" "$link" "$entry" "$icon" "$file_type"; do
        mkdir -p "$(dirname "$file")"
    done
    # An earlier version goes only once the new one is there in full.
    copy=$(mktemp -d "$target.XXXXXX")
    trap 'rm -rf "$copy"' EXIT
    cp -RP "$bundle/." "$copy"
    chmod -R u+w,go+rX "$copy"
    rm -rf "$target"
    mv "$copy" "$target"
    ln -sf "$target/railslot" "$link"
    cp "$target/railslot.svg" "$icon"
    cp "$target/railslot-mime.xml" "$file_type"
    # A menu entry has its own rules of quoting.
    quoted=$(printf %s "$target/railslot" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
    { cat "$target/railslot.desktop" && printf 'Exec="%s" %%f\n' "$quoted"; } >"$entry"
    echo "Railslot is in the menu, and at $link."
else
    [ "$(readlink "$link")" != "$target/railslot" ] || rm "$link"
    rm -rf "$target" "$entry" "$icon" "$file_type"
    echo "Railslot is removed from $prefix."
fi

# A system with no desktop has neither tool, and needs neither.
update-mime-database "$share/mime" >/dev/null 2>&1 || true
update-desktop-database "$share/applications" >/dev/null 2>&1 || true
