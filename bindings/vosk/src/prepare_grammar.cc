// prepare-grammar: a filter that projects and sorts a G.fst, with the code that Vosk has for that.

#include <fst/vector-fst.h>

namespace fst {
StdVectorFst *ReadAndPrepareLmFst(std::string path);
}

extern "C" const char *fstlza_vosk_load();

int main() {
    if (const char *error = fstlza_vosk_load()) {
        std::cerr << error << "\n";
        return 1;
    }
    std::ios::sync_with_stdio(false);
    try {
        // Through the base class, so that libvosk's own code writes it.
        const fst::StdFst *grammar = fst::ReadAndPrepareLmFst("-");
        return grammar->Write(std::string()) ? 0 : 1;
    } catch (const std::exception &) {
        return 1; // Kaldi has printed the cause.
    }
}
