# shellcheck shell=bash
# Shared by ./run and .ci/check: installing what is missing, and driving CMake.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${GFMI_BUILD_DIR:-$root/build}
[[ $build == /* ]] || build=$PWD/$build

fail() {
  echo "error: $*" >&2
  exit 1
}

# One job for each processor, but no more than one for each 2 GiB of memory.
default_jobs() {
  local cpus fit
  cpus=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
  fit=$(awk '/^MemTotal/ { print int($2 / 2097152 + 0.5) }' /proc/meminfo 2>/dev/null) || fit=$cpus
  echo $((fit < 1 ? 1 : fit < cpus ? fit : cpus))
}
jobs=${GFMI_JOBS:-$(default_jobs)}

# Debian's RcppEigen has the oldest Eigen that gfmi supports.
old_eigen=/usr/lib/R/site-library/RcppEigen/include

has() { command -v "$1" >/dev/null; }

can_install() { has apt-get && [[ -e /etc/debian_version ]] && { [[ $EUID -eq 0 ]] || has sudo; }; }

has_header() {
  local prefix prefixes
  IFS=: read -ra prefixes <<<"/usr:/usr/local:/opt/homebrew:${CONDA_PREFIX:-}:${CMAKE_PREFIX_PATH:-}"
  for prefix in "${prefixes[@]}"; do
    [[ -e $prefix/include/$1 ]] && return
  done
  return 1
}

has_sanitizers() {
  has clang++ && clang++ -fsanitize=address -x c++ -o /dev/null - <<<'int main() {}' 2>/dev/null
}

missing_r_packages() {
  local package
  for package in "$@"; do
    Rscript -e "find.package('$package')" &>/dev/null || echo "r-cran-$package" | tr '[:upper:]' '[:lower:]'
  done
}

# Prints the Debian package of each missing part of a group. In A|B, B is an older name for A.
missing_from() {
  local package
  case $1 in
    library)
      has "${CXX:-c++}" || echo g++
      has cmake || echo cmake
      has ninja || has make || echo ninja-build
      # ccache only saves time, so a system on which it cannot be installed does without.
      if can_install && ! has ccache; then echo ccache; fi
      has_header eigen3/Eigen/Core || echo libeigen3-dev
      has_header boost/math/distributions.hpp || echo libboost-dev
      ;;
    program)
      has_header CLI/CLI.hpp || echo libcli11-dev
      has_header toml++/toml.h || echo libtomlplusplus-dev
      has_header nlohmann/json.hpp || echo nlohmann-json3-dev
      has_header readstat.h || echo libreadstat-dev
      has_header zlib.h || echo zlib1g-dev
      ;;
    tests)
      has_header catch2/catch.hpp || has_header catch2/catch_all.hpp || echo 'libcatch2-dev|catch2'
      ;;
    sanitizers)
      has clang++ || echo clang
      # Older releases have no such package, and ship the runtime with Clang itself.
      has_sanitizers || echo 'libclang-rt-dev|clang'
      has llvm-symbolizer || echo llvm
      ;;
    mpi)
      has mpirun || echo openmpi-bin
      { has mpicxx && mpicxx -E -x c++ - <<<'#include <mpi.h>' &>/dev/null; } || echo libopenmpi-dev
      ;;
    deb)
      has dpkg-shlibdeps || echo dpkg-dev
      has file || echo file
      ;;
    r)
      has Rscript || echo r-base-core
      missing_r_packages data.table mice nnet smcfcs
      if has dpkg && ! compgen -G '/usr/lib/*/libopenblas.so.0' >/dev/null; then
        echo libopenblas0
      fi
      ;;
    r_package)
      has Rscript || echo r-base-core
      has "${CXX:-c++}" || echo g++
      has make || echo make
      has pandoc || echo pandoc
      missing_r_packages BH cpp11 RcppEigen knitr rmarkdown
      ;;
    r_checks)
      has qpdf || echo qpdf
      has checkbashisms || echo devscripts
      missing_r_packages data.table generics haven jsonlite lintr mice remotes testthat tibble withr
      ;;
    windows)
      has x86_64-w64-mingw32-g++-posix || echo g++-mingw-w64-x86-64-posix
      # The package wine holds only the commands, and would be content with the 32-bit loader.
      has wine || printf '%s\n' wine wine64
      ;;
    arm64)
      has aarch64-linux-gnu-g++ || echo g++-aarch64-linux-gnu
      has qemu-aarch64 || echo qemu-user
      ;;
    qemu) has qemu-x86_64 || echo qemu-user ;;
    libcxx)
      has clang++ || echo clang
      clang++ -stdlib=libc++ -x c++ -o /dev/null - <<<$'#include <cxxabi.h>\nint main() {}' \
        2>/dev/null || printf '%s\n' libc++-dev libc++abi-dev
      ;;
    old_eigen)
      [[ -e $old_eigen/Eigen/Core ]] || echo r-cran-rcppeigen
      ;;
    venv) python3 -c 'import ensurepip, venv' 2>/dev/null || echo python3-venv ;;
    python_headers)
      [[ -e $(python3 -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h ]] ||
        echo python3-dev
      ;;
    browser) has chromium || echo chromium ;;
    clang) has clang++ || echo clang ;;
    *) has "$1" || echo "$1" ;;
  esac
}

# need GROUP...: installs what the groups lack on Debian and Ubuntu; elsewhere says what it is.
need() {
  [[ -z ${GFMI_NO_INSTALL:-} ]] || return 0
  local group missing names packages=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get)
  missing=$(for group in "$@"; do missing_from "$group"; done | sort -u | paste -sd' ' -)
  [[ -n $missing ]] || return 0
  [[ $EUID -eq 0 ]] || apt=(sudo "${apt[@]}")
  if ! can_install; then
    fail "install these (named as in Debian) and run the command again: ${missing//|/ or }
If they are in an unusual place, set CMAKE_PREFIX_PATH, or GFMI_NO_INSTALL=1 to skip this check."
  fi
  echo "Installing ${missing//|/ or }" >&2
  "${apt[@]}" update -qq >&2 || echo "Going on with the package lists as they are" >&2
  for names in $missing; do
    if [[ $(LC_ALL=C apt-cache policy "${names%|*}") == *Candidate:\ [0-9]* ]]; then
      packages+=("${names%|*}")
    else
      packages+=("${names#*|}")
    fi
  done
  "${apt[@]}" install -y -qq --no-install-recommends "${packages[@]}" >&2
}

# configure PRESET [CMAKE_ARGUMENT...]: sets `tree` to the preset's build directory.
configure() {
  tree=$build/$1
  [[ $1 != default ]] || tree=$build
  if [[ -z ${CMAKE_GENERATOR:-} ]] && has ninja; then export CMAKE_GENERATOR=Ninja; fi
  cmake -S "$root" -B "$tree" --log-level=WARNING --preset "$@" >/dev/null
}

# compile [TARGET...] and run_tests [CTEST_ARGUMENT...] work in the tree last configured.
compile() { cmake --build "$tree" --parallel "$jobs" --target "${@:-all}" >&2; }

run_tests() {
  ctest --test-dir "$tree" --parallel "$jobs" --output-on-failure --no-tests=error \
    --timeout 900 "$@"
}

# Older sanitizer runtimes crash on kernels that randomise many address bits.
with_fixed_addresses() {
  if setarch "$(uname -m)" -R true 2>/dev/null; then
    setarch "$(uname -m)" -R "$@"
  else
    "$@"
  fi
}

# Prints the C++ files, each followed by a null character.
cpp_files() {
  find "$root"/{include,src,r/src,python/src,cmake,examples,tests} -path '*/r/src/copied' -prune -o \
    -name '*.[chi]pp' -print0
}
