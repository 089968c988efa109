#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <atomic>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <optional>
#include <system_error>
#include <utility>

#include "cli/system.hpp"

namespace gfmi::cli::os {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(int code) { throw std::system_error(code, std::generic_category()); }

class PosixFile : public File {
 public:
  explicit PosixFile(int descriptor) : descriptor_(descriptor) {}

  ~PosixFile() override {
    if (descriptor_ >= 0) ::close(descriptor_);
  }

  void write(std::string_view bytes) override {
    while (!bytes.empty()) {
      const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
      if (written == 0) fail(EIO);
      if (written < 0 && errno != EINTR) fail(errno);
      if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
    }
  }

  void flush_to_disk() override {
    if (::fsync(descriptor_) != 0 && errno != EINVAL) fail(errno);
  }

  void close() override {
    if (::close(std::exchange(descriptor_, -1)) != 0) fail(errno);
  }

 private:
  int descriptor_;
};

constexpr int most_links = 40;

/// The number in /dev/fd/N, if `path` is that name or a link to it, as /dev/stdout is.
std::optional<int> descriptor_named(fs::path path) {
  std::error_code ignored;
  for (int k = 0; k < most_links; ++k) {
    const fs::path folder = fs::absolute(path).parent_path();
    const std::string leaf = path.filename().string();
    int descriptor = 0;
    const auto [end, error] = std::from_chars(leaf.data(), leaf.data() + leaf.size(), descriptor);
    const bool is_number = error == std::errc{} && end == leaf.data() + leaf.size();
    if (is_number && fs::equivalent(folder, "/dev/fd", ignored)) return descriptor;
    if (!fs::is_symlink(path, ignored)) break;
    path = folder / fs::read_symlink(path);
  }
  return {};
}

/// Whether `descriptor` is open on the ordinary file that `path` leads to.
bool is_open_on(int descriptor, const fs::path& path) {
  struct stat named {};
  struct stat opened {};
  return ::stat(path.c_str(), &named) == 0 && ::fstat(descriptor, &opened) == 0 &&
         S_ISREG(named.st_mode) && named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

using SignalHandler = void (*)(int);

SignalHandler handler_of(int signal) {
  struct sigaction action {};
  ::sigaction(signal, nullptr, &action);
  return action.sa_handler;
}

std::atomic<CleanUp> interruption_clean_up{nullptr};

void clean_up_and_die(int signal) {
  interruption_clean_up.load()();
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

fs::path path_of(const std::string& name) { return name; }

std::unique_ptr<File> share_if_inherited(const fs::path& path) {
  std::optional<int> descriptor = descriptor_named(path);
  for (const int standard : {STDOUT_FILENO, STDERR_FILENO}) {
    if (!descriptor && is_open_on(standard, path)) descriptor = standard;
  }
  if (!descriptor) return nullptr;
  // A descriptor that closes on exec was not inherited, but is one of the program's own files.
  const int flags = ::fcntl(*descriptor, F_GETFD);
  if (flags < 0 || (flags & FD_CLOEXEC) != 0) fail(EBADF);
  if ((::fcntl(*descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY) fail(EBADF);
  const int copy = ::fcntl(*descriptor, F_DUPFD_CLOEXEC, 0);
  if (copy < 0) fail(errno);
  return std::make_unique<PosixFile>(copy);
}

bool is_standard_input(const fs::path& path) { return is_open_on(STDIN_FILENO, path); }

std::unique_ptr<File> open_if_device(const fs::path& path) {
  struct stat existing {};
  if (::stat(path.c_str(), &existing) != 0) {
    if (errno != ENOENT) fail(errno);
    return nullptr;
  }
  if (S_ISREG(existing.st_mode)) {
    if (::access(path.c_str(), W_OK) != 0) fail(errno);
    return nullptr;
  }
  const int descriptor = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) fail(errno);
  return std::make_unique<PosixFile>(descriptor);
}

std::unique_ptr<File> create_file(const fs::path& path, const fs::path& model) {
  struct stat existing {};
  const bool has_model = ::stat(model.c_str(), &existing) == 0;
  const int descriptor =
      ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, has_model ? 0600 : 0666);
  if (descriptor < 0) {
    if (errno != EEXIST) fail(errno);
    return nullptr;
  }
  if (has_model) {
    // What the model allows its group must not pass to another group.
    const bool keeps_group = ::fchown(descriptor, static_cast<uid_t>(-1), existing.st_gid) == 0;
    ::fchmod(descriptor, existing.st_mode & (keeps_group ? 0777 : 0707));
  }
  return std::make_unique<PosixFile>(descriptor);
}

void replace_file(const fs::path& from, const fs::path& to) {
  if (std::rename(from.c_str(), to.c_str()) != 0) fail(errno);
  // A folder that may be written but not read cannot be synced, and the file is in place anyway.
  const int folder = ::open(to.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder >= 0) PosixFile(folder).flush_to_disk();
}

void remove_file(const char* name) noexcept { ::unlink(name); }

bool same_file(const fs::path& first, const fs::path& second) {
  std::error_code ignored;
  return fs::equivalent(first, second, ignored);
}

fs::path final_path(const fs::path& path) {
  // A link to a file that does not exist yet is one that `weakly_canonical` would not follow.
  fs::path target = path;
  std::error_code ignored;
  for (int k = 0; k < most_links && fs::is_symlink(target, ignored); ++k) {
    target = target.parent_path() / fs::read_symlink(target);
  }
  return fs::weakly_canonical(fs::absolute(target));
}

bool same_name(const fs::path& first, const fs::path& second) { return first == second; }

unsigned long process_id() { return static_cast<unsigned long>(::getpid()); }

void on_interruption(CleanUp clean_up) {
  interruption_clean_up = clean_up;
  // These stay ignored if the caller, such as nohup, asked for that.
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) {
    if (handler_of(signal) != SIG_IGN) std::signal(signal, clean_up_and_die);
  }
  // A library, such as MPI, may have a use of its own for these.
  for (const int signal :
       {SIGQUIT, SIGXCPU, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGABRT}) {
    if (handler_of(signal) == SIG_DFL) std::signal(signal, clean_up_and_die);
  }
  // Passing a limit on file size is then a write error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

void prepare_standard_streams() {}

void keep_freed_memory() {
#ifdef __GLIBC__
  constexpr int never = -1;
  ::mallopt(M_MMAP_MAX, 0);
  ::mallopt(M_TRIM_THRESHOLD, never);
#endif
}

bool error_stream_is_terminal() { return ::isatty(STDERR_FILENO) != 0; }

std::string line_eraser() { return "\r\033[K"; }

}  // namespace gfmi::cli::os
