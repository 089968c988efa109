# pkgbuild runs this before it builds a tarball.
source(file.path("tools", "copy_sources.R"))
