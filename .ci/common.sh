# What the stages share. They keep their files under build/ci.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD work=$PWD/build/ci
mkdir -p "$work"

export MPLBACKEND=agg
export SKBUILD_CMAKE_DEFINE=DPDE_WARNINGS_AS_ERRORS=ON
if command -v ccache >/dev/null; then
    # Relative paths let builds in different folders share their objects.
    export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1 SKBUILD_BUILD_DIR=build/release
fi

# For commands that download.
retry() {
    "$@" || { sleep 15 && "$@"; } || { sleep 60 && "$@"; }
}

# installRequirements <python> <extra>...: what pyproject.toml asks for, without building the package itself.
installRequirements() {
    python3 .ci/requirements.py "${@:2}" >"$work/requirements.txt"
    retry "$1" -m pip install --quiet -r "$work/requirements.txt"
}

# Activates an environment with the build and development tools.
useTools() {
    if ! cmp -s pyproject.toml "$work/tools/pyproject.toml"; then
        python3 -m venv "$work/tools"
        installRequirements "$work/tools/bin/python" build dev
        cp pyproject.toml "$work/tools"
    fi
    source "$work/tools/bin/activate"
}

# useBuild <name> <pip option>...: builds the checkout into build/ci/<name>, where Python then finds it.
useBuild() {
    useTools
    rm -rf "${work:?}/$1" "build/$1"
    SKBUILD_BUILD_DIR=build/$1 pip install --quiet --no-build-isolation --no-deps --target "$work/$1" "${@:2}" .
    export PYTHONPATH=$work/$1
}

# useSanitizedBuild <sanitizer>: Reference and CPU only, since OpenCL drivers are not instrumented.
useSanitizedBuild() {
    SKBUILD_CMAKE_DEFINE="DPDE_SANITIZER=$1;DPDE_SKIP=common" useBuild "$1" -C install.strip=false
}

# Enters an empty folder outside the checkout, which goes when the stage ends.
enterScratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    cd "$scratch"
}
