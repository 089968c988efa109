# Usage: awk -f includes.awk HEADER...
# Includes run one way. A folder may include only from its own layer and those before it; among the
# private folders the order within a layer counts too. Of other libraries only the standard one,
# Eigen and Boost may be included, and only core/mpi.hpp may bring in MPI. Prints each include
# between headers as a pair, for `tsort` to find cycles in.

function refuse(reason) {
  printf "%s:%d: %s\n", FILENAME, FNR, reason > "/dev/stderr"
  failed = 1
}

# "core" for gfmi/core/errors.hpp, and "detail/plan" for gfmi/detail/plan/cohort.hpp.
function folder_of(path, parts) {
  split(path, parts, "/")
  return parts[2] == "detail" ? "detail/" parts[3] : parts[2]
}

function add_layer(public_folder, private_folders, count, names, i) {
  layer[public_folder] = ++layers
  count = split(private_folders, names, " ")
  for (i = 1; i <= count; i++) {
    layer["detail/" names[i]] = layers
    private_rank["detail/" names[i]] = ++private_count
  }
}

function may_include(from, to) {
  if (!(to in layer) || layer[to] > layer[from]) return 0
  return !(from in private_rank && to in private_rank && private_rank[to] > private_rank[from])
}

BEGIN {
  add_layer("core", "base simd numeric parallel")
  add_layer("data", "formula")
  add_layer("models", "solver families")
  add_layer("combine", "combine")
  add_layer("study", "spec prepare plan fit")
  add_layer("impute", "simulate options gaps chained joint imputation shift synthetic")
  add_layer("estimate", "estimands review misfit diagnostics sequential methods")
  add_layer("io", "unicode csv print report")
  add_layer("gfmi.hpp", "")
}

FNR == 1 {
  file = FILENAME
  sub(/^include\//, "", file)
  folder = folder_of(file)
  if (!(folder in layer)) refuse(folder " has no place among the layers")
}

/^ *# *include/ {
  match($0, /[<"][^>"]+/)
  path = substr($0, RSTART + 1, RLENGTH - 1)
  depth = split(path, parts, "/")
  if (path ~ /(^|\/)mpi\.h/ && file != "gfmi/core/mpi.hpp") {
    refuse("MPI must stay optional")
  } else if (parts[1] == "gfmi") {
    if (!may_include(folder, folder_of(path))) refuse(folder " may not include " path)
    # A header and the .ipp file of its definitions include each other, so one way is left out.
    if (path !~ /\.ipp$/) print file, path
  } else if (substr($0, RSTART, 1) == "\"") {
    refuse("write the path from gfmi/, not " path)
  } else if (depth > 1 && parts[1] !~ /^(Eigen|unsupported|boost|sys)$/) {
    refuse("the library may not depend on " path)
  }
}

END { exit failed }
