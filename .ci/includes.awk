# A folder of include/gfmi may include only itself and the folders before it in `order`, and of
# other libraries only the standard one, Eigen and Boost. Only core/mpi.hpp may bring in MPI.

function refuse(reason) {
  printf "%s:%d: %s\n", FILENAME, FNR, reason
  failed = 1
}

BEGIN {
  count = split(order " gfmi.hpp", names, " ")
  for (i = 1; i <= count; i++) rank[names[i]] = i
}

FNR == 1 {
  split(FILENAME, parts, "/")
  folder = parts[3]
  if (!(folder in rank)) refuse(folder " has no place in the order of folders")
}

/^ *# *include/ {
  match($0, /[<"][^>"]+/)
  path = substr($0, RSTART + 1, RLENGTH - 1)
  depth = split(path, parts, "/")
  if (path ~ /(^|\/)mpi\.h/ && FILENAME !~ /core\/mpi\.hpp$/) {
    refuse("MPI must stay optional")
  } else if (parts[1] == "gfmi") {
    if (!(parts[2] in rank) || rank[parts[2]] > rank[folder]) refuse(folder " may not include " path)
  } else if (substr($0, RSTART, 1) == "\"") {
    refuse("write the path from gfmi/, not " path)
  } else if (depth > 1 && parts[1] !~ /^(Eigen|unsupported|boost|sys)$/) {
    refuse("the library may not depend on " path)
  }
}

END { exit failed }
