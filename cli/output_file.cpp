#include "output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <mutex>
#include <utility>

#include "gfmi/core/errors.hpp"

namespace gfmi::cli {

/// A temporary file. The name has static storage, because a signal handler may read it at any time.
struct PendingFile {
  std::atomic<bool> active{false};
  std::array<char, 4096> name{};
  std::string target;
};

namespace {

std::array<PendingFile, 32> pending_files;
std::mutex pending_mutex;

void remove_pending_files_and_die(int signal) {
  for (const PendingFile& file : pending_files) {
    if (file.active) ::unlink(file.name.data());
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

/// The file that writing to `path` reaches, so that a link is followed rather than replaced.
std::filesystem::path link_target(std::filesystem::path path, std::error_code& error) {
  constexpr int most_links = 40;
  for (int k = 0; k < most_links && std::filesystem::is_symlink(path, error); ++k) {
    path = path.parent_path() / std::filesystem::read_symlink(path, error);
  }
  path = std::filesystem::absolute(path, error);
  return error ? path : std::filesystem::weakly_canonical(path, error);
}

}  // namespace

/// A stream buffer on a file descriptor, which remembers why the first write failed.
class OutputFile::Sink : public std::streambuf {
 public:
  explicit Sink(std::string path) : path_(std::move(path)) { empty_buffer(); }

  ~Sink() override {
    if (descriptor_ >= 0) ::close(descriptor_);
    if (pending_ == nullptr) return;
    ::unlink(pending_->name.data());
    pending_->active = false;
  }

  void open(const std::vector<std::string>& inputs) {
    if (path_.empty()) fail("the name is empty");
    std::error_code error;
    for (const std::string& input : inputs) {
      if (std::filesystem::equivalent(path_, input, error)) {
        fail("it would overwrite the input '" + input + "'; choose another name");
      }
    }
    struct stat existing {};
    const bool exists = ::stat(path_.c_str(), &existing) == 0;
    if (!exists && errno != ENOENT) fail(errno);
    if (exists && !S_ISREG(existing.st_mode)) {
      descriptor_ = ::open(path_.c_str(), O_WRONLY | O_CLOEXEC);
      if (descriptor_ < 0) fail(errno);
      return;
    }
    if (exists && ::access(path_.c_str(), W_OK) != 0) fail(errno);
    const std::filesystem::path target = link_target(path_, error);
    if (error) fail(error.message());
    create_temporary(target, exists ? existing.st_mode & 0777 : 0666);
    if (exists) ::fchmod(descriptor_, existing.st_mode & 0777);
  }

  void commit(bool stream_failed) {
    if (sync() != 0) fail(error_);
    if (stream_failed) fail(EIO);
    if (pending_ != nullptr && ::fsync(descriptor_) != 0 && errno != EINVAL) fail(errno);
    if (::close(std::exchange(descriptor_, -1)) != 0) fail(errno);
    if (pending_ == nullptr) return;
    if (std::rename(pending_->name.data(), pending_->target.c_str()) != 0) fail(errno);
    std::exchange(pending_, nullptr)->active = false;
  }

 private:
  void create_temporary(const std::filesystem::path& target, mode_t mode) {
    const std::lock_guard<std::mutex> lock(pending_mutex);
    PendingFile* slot = nullptr;
    for (PendingFile& file : pending_files) {
      if (!file.active) {
        slot = &file;
      } else if (file.target == target.string()) {
        fail("another output goes to the same file; choose another name");
      }
    }
    if (slot == nullptr) fail(EMFILE);
    slot->target = target.string();
    static unsigned long serial = 0;
    while (descriptor_ < 0) {
      const std::string leaf =
          ".gfmi-" + std::to_string(::getpid()) + "-" + std::to_string(serial++) + ".tmp";
      const std::string name = (target.parent_path() / leaf).string();
      if (name.size() >= slot->name.size()) fail(ENAMETOOLONG);
      slot->name[name.copy(slot->name.data(), name.size())] = '\0';
      // Listed before it exists, so that no signal can find it unlisted.
      slot->active = true;
      descriptor_ = ::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
      slot->active = descriptor_ >= 0;
      if (descriptor_ < 0 && errno != EEXIST) fail(errno);
    }
    pending_ = slot;
  }

  int sync() override {
    for (const char* next = pbase(); next != pptr() && error_ == 0;) {
      const ssize_t written = ::write(descriptor_, next, static_cast<std::size_t>(pptr() - next));
      if (written > 0) {
        next += written;
      } else if (written == 0 || errno != EINTR) {
        error_ = written == 0 ? EIO : errno;
      }
    }
    empty_buffer();
    return error_ == 0 ? 0 : -1;
  }

  int_type overflow(int_type c) override {
    if (sync() != 0) return traits_type::eof();
    return c == traits_type::eof() ? 0 : sputc(traits_type::to_char_type(c));
  }

  void empty_buffer() { setp(buffer_.data(), buffer_.data() + buffer_.size()); }

  [[noreturn]] void fail(int code) const { fail(std::generic_category().message(code)); }
  [[noreturn]] void fail(const std::string& reason) const {
    throw InputError("cannot write '" + path_ + "': " + reason);
  }

  std::string path_;
  int descriptor_ = -1;
  int error_ = 0;
  PendingFile* pending_ = nullptr;
  std::array<char, 1 << 16> buffer_{};
};

OutputFile::OutputFile(const std::string& path, const std::vector<std::string>& inputs)
    : sink_(std::make_unique<Sink>(path)), stream_(sink_.get()) {
  sink_->open(inputs);
}

OutputFile::~OutputFile() = default;

void OutputFile::commit() { sink_->commit(stream_.fail()); }

void install_signal_handlers() {
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, remove_pending_files_and_die);
  // These stay ignored if the caller, such as nohup, asked for that.
  for (const int signal : {SIGHUP, SIGPIPE}) {
    if (std::signal(signal, SIG_IGN) != SIG_IGN) std::signal(signal, remove_pending_files_and_die);
  }
  // Passing a limit on file size is then a write error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace gfmi::cli
