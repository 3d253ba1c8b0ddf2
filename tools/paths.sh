# Where things are. The other scripts source this.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
CACHE=${TRAPLINE_CACHE:-$HOME/.cache/trapline}
CONDA_QGIS=$CACHE/qgis-conda
LINTERS=$CACHE/lint
EXTRA_PACKAGES=$CACHE/packages
# One for each checkout, so that two of them never test each other's code.
PLUGINS=$CACHE/checkouts/$(printf %s "$ROOT" | cksum | cut -d' ' -f1)

fail() {
    echo "$1" >&2
    exit 1
}

# The checkout's folder may have any name, but the package must be called trapline.
link_checkout() {
    mkdir -p "$PLUGINS"
    [ -e "$PLUGINS/trapline" ] || ln -sfn "$ROOT" "$PLUGINS/trapline"
}

# Prints the Python of a QGIS that the user has installed.
system_python() {
    local candidate
    for candidate in "${QGIS_PYTHON:-}" /usr/bin/python3 \
        /Applications/QGIS*.app/Contents/MacOS/{bin/python3,python} "$(command -v python3)"; do
        if [ -x "$candidate" ] && "$candidate" -c \
            'import importlib.util as u; exit(not u.find_spec("qgis"))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    return 1
}

chosen_qgis() {
    if [ -n "${QGIS:-}" ]; then
        echo "$QGIS"
    elif system_python >/dev/null; then
        echo system
    elif [ -x "$CONDA_QGIS/bin/python" ] || ! command -v apt-get >/dev/null; then
        echo conda
    else
        echo system
    fi
}
