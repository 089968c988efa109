#include "cli/gzip.hpp"

#include <zlib.h>
#include <optional>

#include <algorithm>
#include <cstddef>
#include <new>
#include <utility>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/detail/base/messages.hpp"

namespace gfmi::cli {
namespace {

/// Unpacks a gzipped file a block at a time. zlib checks each member's length and checksum.
class GzipBlocks {
 public:
  GzipBlocks(std::string_view packed, std::string name)
      : rest_(packed), member_(packed), name_(std::move(name)) {
    constexpr int with_gzip_header = 16;
    if (inflateInit2(&stream_, MAX_WBITS + with_gzip_header) != Z_OK) throw std::bad_alloc();
  }
  GzipBlocks(const GzipBlocks&) = delete;
  GzipBlocks& operator=(const GzipBlocks&) = delete;
  ~GzipBlocks() { inflateEnd(&stream_); }

  [[nodiscard]] bool is_finished() const { return is_finished_; }

  /// The next bytes, of which there may be none. They last until the next call.
  std::string_view next() {
    const std::size_t offered = std::min(rest_.size(), block_.size());
    // zlib only reads its input, though its type does not say so.
    stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(rest_.data()));
    stream_.avail_in = static_cast<uInt>(offered);
    stream_.next_out = reinterpret_cast<Bytef*>(block_.data());
    stream_.avail_out = static_cast<uInt>(block_.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    rest_.remove_prefix(offered - stream_.avail_in);
    const std::size_t made = block_.size() - stream_.avail_out;
    if (status == Z_STREAM_END) {
      end_member();
    } else if (status != Z_OK) {
      fail(status);
    }
    return {block_.data(), made};
  }

 private:
  /// Another member may follow, or the zeros with which some programs fill their last block.
  void end_member() {
    is_finished_ = rest_.find_first_not_of('\0') == std::string_view::npos;
    if (is_finished_ && is_bgzip_member() && stream_.total_out > 0) {
      throw InputError(detail::concat(
          {"the gzipped data in '", name_, "' are cut short: they lack ",
           "the mark with which bgzip ends a file; copy or compress the file again"}));
    }
    if (is_finished_) return;
    member_ = rest_;
    if (!is_gzipped(rest_)) {
      throw InputError(
          detail::concat({"'", name_, "' has ", detail::counted(rest_.size(), "stray byte"),
                          " after its gzipped data; compress the whole data set again"}));
    }
    inflateReset(&stream_);
  }

  /// bgzip marks its members with the extra field "BC", and ends a file with an empty one.
  [[nodiscard]] bool is_bgzip_member() const {
    constexpr int has_extra_field = 4;
    return (member_[3] & has_extra_field) != 0 && member_.substr(12, 2) == "BC";
  }

  [[noreturn]] void fail(int status) const {
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    // With room for its output, zlib can only be stuck for want of input.
    const std::string fault =
        status == Z_BUF_ERROR
            ? "cut short"
            : detail::concat({"damaged (", stream_.msg != nullptr ? stream_.msg : "zlib", ")"});
    throw InputError(detail::concat(
        {"the gzipped data in '", name_, "' are ", fault, "; copy or compress the file again"}));
  }

  std::string_view rest_;
  std::string_view member_;  ///< the file from the start of the present member
  std::string name_;
  std::string block_ = std::string(std::size_t{1} << 16, '\0');
  z_stream stream_{};
  bool is_finished_ = false;
};

/// The most that a file of `packed` bytes may unpack to.
std::size_t most_unpacked(std::size_t packed) {
  if (packed > limits::unpacked_bytes / limits::unpacked_ratio) return limits::unpacked_bytes;
  return std::max(packed * limits::unpacked_ratio, limits::freely_unpacked_bytes);
}

/// Unpacks without keeping anything, since the size that a file states need not be true.
std::size_t unpacked_size(std::string_view packed, const std::string& name) {
  const std::size_t most = most_unpacked(packed.size());
  std::size_t size = 0;
  for (GzipBlocks blocks(packed, name); !blocks.is_finished();) {
    size += blocks.next().size();
    if (size <= most) continue;
    throw InputError(detail::concat({"'", name, "' unpacks to more than ", std::to_string(most),
                                     " bytes, the limit for a gzipped file of its size; if it "
                                     "really holds so much data, unpack it first"}));
  }
  return size;
}

/// The size that the last four bytes state for the last member, if it is a usual one; else 0.
std::size_t usual_stated_size(std::string_view packed) {
  constexpr std::size_t bytes = 4;
  constexpr std::size_t most_usual_ratio = 32;
  std::size_t size = 0;
  for (std::size_t k = 1; k <= std::min(bytes, packed.size()); ++k)
    size = size << 8 | static_cast<unsigned char>(packed[packed.size() - k]);
  const bool is_usual =
      size / most_usual_ratio <= packed.size() && size <= most_unpacked(packed.size());
  return is_usual ? size : 0;
}

/// The unpacked bytes, unless there are more than `size`.
std::optional<std::string> unpacked_within(std::size_t size, std::string_view packed,
                                           const std::string& name) {
  std::string bytes;
  bytes.reserve(size);
  for (GzipBlocks blocks(packed, name); !blocks.is_finished();) {
    const std::string_view block = blocks.next();
    if (block.size() > size - bytes.size()) return {};
    bytes += block;
  }
  return bytes;
}

}  // namespace

std::string gunzip(std::string_view packed, const std::string& name) {
  std::optional<std::string> bytes = unpacked_within(usual_stated_size(packed), packed, name);
  if (!bytes) bytes = unpacked_within(unpacked_size(packed, name), packed, name);
  return std::move(bytes).value();
}

}  // namespace gfmi::cli
