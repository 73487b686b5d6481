// The bytes of one compressed file, and what they decode to.
#pragma once

#include <fstlza.h>

#include <deque>
#include <istream>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

namespace fstlza {

// Never leaves the plugin: OpenFst expects no exceptions.
inline void Check(fstlza_status status) {
    if (status != FSTLZA_OK) throw std::runtime_error(fstlza_error_message());
}

struct Compressed {
    // Takes the rest of a file, whose header has been read, and not a byte more. It is mapped if
    // the stream is a file's.
    static Compressed Read(std::istream &stream, const std::string &header);

    // With the fast codec, after a header of type lza.
    static Compressed Of(std::istream &plain);

    std::string_view bytes;
    // Keeps the bytes in place.
    std::shared_ptr<const void> owner;
    fstlza_codec codec;
};

// A stream from which bytes are read in the order they were written, and then freed. So an FST is
// not in memory twice while it passes through.
class Queue : public std::streambuf {
  public:
    void AddDecoded(const Compressed &file);

  protected:
    std::streamsize xsputn(const char *data, std::streamsize size) override;
    int_type overflow(int_type byte) override;
    int_type underflow() override;
    // Only tells the position, which aligned FSTs ask for.
    pos_type seekoff(off_type offset, std::ios::seekdir from, std::ios::openmode which) override;

  private:
    std::deque<std::string> waiting_;
    std::string current_;
    std::streamoff written_ = 0;
    std::streamoff before_current_ = 0;
};

} // namespace fstlza
