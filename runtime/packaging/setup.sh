#!/bin/sh
# `make setup TARGET...`: installs the Debian packages that those targets need and that are missing.
# It never removes one. An optional package that cannot be had is left out, and its tests are skipped.
set -eu

needed="gcc make pkgconf lua5.4 liblua5.4-dev libcjson-dev libxxhash-dev libsegyio-dev libhdf5-dev libnetcdf-dev
  libmatio-dev libzip-dev zlib1g-dev libcairo2-dev libpng-dev fonts-dejavu-core ocl-icd-opencl-dev opencl-c-headers"
optional=
in_full="libopenmpi-dev openmpi-bin libmetis-dev pocl-opencl-icd"
gpu_compilers="clang-15 libclc-15 rocm-device-libs"
for target in ${@:-all}; do
  case $target in
  all | install | demo) optional="$optional $in_full gmsh" ;;
  test | test-long | sanitize | mutants)
    needed="$needed perl"
    optional="$optional $in_full gmsh mpich libmpich-dev clang libomp-dev oclgrind locales python3-segyio
      python3-vtk9 python3-h5py python3-netcdf4 python3-scipy python3-meshio $gpu_compilers"
    [ "$(uname -m)" != x86_64 ] || optional="$optional qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross"
    ;;
  lint)
    needed="$needed clang-format clang-tidy libomp-dev lua-check libopenblas-dev libxsmm-dev python3-venv"
    optional="$optional $in_full"
    ;;
  python) needed="$needed python3-venv" ;;
  wheel) needed="$needed python3-venv patchelf" ;;
  equations) needed="$needed perl python3-venv" optional="$optional $in_full gmsh" ;;
  gpu-report) optional="$optional $gpu_compilers" ;;
  fuzz) needed="$needed clang libclang-rt-dev libomp-dev" ;;
  bench) optional="$optional $in_full gmsh libopenblas-dev libxsmm-dev" ;;
  esac
  case $target in
  test-long | mutants)
    needed="$needed python3-venv git patchelf"
    optional="$optional python3-torch python3-distributed python3-matplotlib"
    ;;
  esac
done

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian or Ubuntu. Install the equivalents of:" $needed >&2
  exit 1
fi

missing() {
  for package in $(printf '%s\n' "$@" | sort -u); do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q ' installed$' || printf ' %s' "$package"
  done
}

as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
install() {
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends --no-remove "$@"
}

needed=$(missing $needed)
optional=$(missing $optional)
if [ -z "$needed$optional" ]; then
  echo "setup: nothing is missing"
  exit 0
fi

echo "setup: installing$needed$optional"
$as_root apt-get update -qq || echo "setup: going on with the package lists as they are"
[ -z "$needed" ] || install $needed
if [ -n "$optional" ] && ! install $optional 2>/dev/null; then
  for package in $optional; do
    install "$package" 2>/dev/null || echo "setup: going on without $package, which is not to be had or would remove another"
  done
fi
