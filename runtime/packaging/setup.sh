#!/bin/sh
# `make setup`: installs the Debian packages that are missing, and says which.
set -eu

build="gcc make pkgconf lua5.4 liblua5.4-dev libcjson-dev libxxhash-dev libpng-dev libsegyio-dev libhdf5-dev
  ocl-icd-opencl-dev opencl-c-headers libopenmpi-dev openmpi-bin libmetis-dev"
opencl_on_the_cpu="pocl-opencl-icd"
test="perl python3-segyio python3-vtk9 gmsh mpich libmpich-dev oclgrind qemu-user locales"
lint="clang clang-format clang-tidy libclang-rt-dev libomp-dev lua-check"
bench="libopenblas-dev"
if [ "$(uname -m)" = x86_64 ]; then
  test="$test gcc-aarch64-linux-gnu libc6-dev-arm64-cross"
  bench="$bench libxsmm-dev"
fi

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian or Ubuntu. Install the equivalents of:" $build >&2
  exit 1
fi
missing=
for package in $build $opencl_on_the_cpu $test $lint $bench; do
  dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q ' installed$' || missing="$missing $package"
done
if [ -z "$missing" ]; then
  echo "setup: nothing is missing"
  exit 0
fi

echo "setup: installing$missing"
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
