#include "compressed.h"

#include <algorithm>
#include <fstream>
#include <optional>

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

namespace fstlza {
namespace {

// A process has only so many mappings, and a FAR may have more entries.
constexpr size_t kMinMappedSize = 1 << 16;
// So large that malloc gives each back to the system when it is freed.
constexpr size_t kChunkSize = 32 << 20;

// The file that a stream reads, or -1. Its name won't do: a FAR's reader doesn't pass it on.
int Descriptor([[maybe_unused]] std::istream &stream) {
#ifdef __GLIBCXX__
    struct Exposed : std::filebuf {
        static int Of(std::filebuf &buffer) { return (buffer.*&Exposed::_M_file).fd(); }
    };
    if (auto *buffer = dynamic_cast<std::filebuf *>(stream.rdbuf())) return Exposed::Of(*buffer);
#endif
    return -1;
}

Compressed InMemory(std::string bytes, fstlza_codec codec) {
    const auto owner = std::make_shared<const std::string>(std::move(bytes));
    return {*owner, owner, codec};
}

std::optional<Compressed> Mapped(std::istream &stream, const std::string &header) {
    const int descriptor = Descriptor(stream);
    struct stat status;
    if (descriptor < 0 || fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode)) return {};
    const off_t begin = static_cast<off_t>(stream.tellg()) - static_cast<off_t>(header.size());
    if (begin < 0 || begin >= status.st_size) return {};
    const off_t before = begin % sysconf(_SC_PAGESIZE);
    const size_t size = status.st_size - begin + before;
    void *pages = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor, begin - before);
    if (pages == MAP_FAILED) return {};
    std::shared_ptr<void> owner(pages, [size](void *mapped) { munmap(mapped, size); });

    std::string_view bytes(static_cast<const char *>(pages) + before, size - before);
    if (bytes.substr(0, header.size()) != header) return {};
    fstlza_listing listing;
    Check(fstlza_list(bytes.data(), bytes.size(), &listing));
    bytes = bytes.substr(0, listing.compressed_bytes);
    stream.seekg(begin + static_cast<off_t>(bytes.size()));
    if (bytes.size() < kMinMappedSize) return InMemory(std::string(bytes), listing.codec);
    return Compressed{bytes, std::move(owner), listing.codec};
}

// A C callback for a function object. An exception, which may not pass through Rust, is a failure.
template <class Read>
fstlza_reader Reader(Read &read) {
    const auto call = [](void *context, void *buffer, size_t size) -> ptrdiff_t {
        try {
            return (*static_cast<Read *>(context))(static_cast<char *>(buffer), size);
        } catch (...) {
            return -1;
        }
    };
    return {call, &read};
}

template <class Write>
fstlza_writer Writer(Write &write) {
    const auto call = [](void *context, const void *data, size_t size) {
        try {
            (*static_cast<Write *>(context))(static_cast<const char *>(data), size);
            return true;
        } catch (...) {
            return false;
        }
    };
    return {call, &write};
}

} // namespace

Compressed Compressed::Read(std::istream &stream, const std::string &header) {
    if (auto mapped = Mapped(stream, header)) return *std::move(mapped);
    std::string bytes = header;
    size_t given = 0;
    auto read = [&](char *buffer, size_t size) {
        if (given < bytes.size()) {
            size = bytes.copy(buffer, size, given);
        } else {
            size = stream.read(buffer, size).gcount();
            bytes.append(buffer, size);
        }
        given += size;
        return size;
    };
    fstlza_listing listing;
    Check(fstlza_list_stream(Reader(read), &listing));
    return InMemory(std::move(bytes), listing.codec);
}

Compressed Compressed::Of(std::istream &plain) {
    fstlza_compress_options options{};
    options.codec = FSTLZA_CODEC_FAST;
    options.as_fst = true;
    std::string bytes;
    auto read = [&](char *buffer, size_t size) { return plain.read(buffer, size).gcount(); };
    auto write = [&](const char *data, size_t size) { bytes.append(data, size); };
    Check(fstlza_compress_stream(Reader(read), Writer(write), &options));
    return InMemory(std::move(bytes), options.codec);
}

void Queue::AddDecoded(const Compressed &file) {
    std::string_view rest = file.bytes;
    auto read = [&](char *buffer, size_t size) {
        size = rest.copy(buffer, size);
        rest.remove_prefix(size);
        return size;
    };
    auto write = [&](const char *data, size_t size) { xsputn(data, size); };
    Check(fstlza_decompress_stream(Reader(read), Writer(write), nullptr));
}

std::streamsize Queue::xsputn(const char *data, std::streamsize size) {
    for (std::string_view rest(data, size); !rest.empty();) {
        if (waiting_.empty() || waiting_.back().size() == kChunkSize) {
            // The first grows as needed, since most FSTs are small.
            waiting_.emplace_back().reserve(written_ > 0 ? kChunkSize : 0);
        }
        const auto part = rest.substr(0, kChunkSize - waiting_.back().size());
        waiting_.back().append(part);
        rest.remove_prefix(part.size());
        written_ += part.size();
    }
    return size;
}

Queue::int_type Queue::overflow(int_type byte) {
    const char value = traits_type::to_char_type(byte);
    if (byte != traits_type::eof()) xsputn(&value, 1);
    return traits_type::not_eof(byte);
}

Queue::int_type Queue::underflow() {
    if (waiting_.empty()) return traits_type::eof();
    before_current_ += current_.size();
    current_.swap(waiting_.front());
    waiting_.pop_front();
    setg(current_.data(), current_.data(), current_.data() + current_.size());
    return traits_type::to_int_type(current_.front());
}

Queue::pos_type Queue::seekoff(off_type offset, std::ios::seekdir from, std::ios::openmode which) {
    if (offset != 0 || from != std::ios::cur) return off_type(-1);
    return which & std::ios::in ? before_current_ + (gptr() - eback()) : written_;
}

} // namespace fstlza
