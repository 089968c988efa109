#pragma once

// Reading and writing CSV: `read_csv`, `parse_csv`, `write_csv` and `CsvOptions`.

#include "gfmi/io/csv_options.hpp"
#include "gfmi/io/csv_read.hpp"
#include "gfmi/io/csv_write.hpp"
#include "gfmi/io/encoding.hpp"
