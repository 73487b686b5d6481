// What OpenFst's tools don't show: threads, copies, and errors that are not fatal.

#include <fst/equal.h>
#include <fst/vector-fst.h>

#include <future>
#include <sstream>

namespace {

using Owned = std::unique_ptr<fst::StdFst>;

void Require(bool condition, const char *what) {
    if (condition) return;
    std::cerr << "failed: " << what << "\n";
    std::exit(1);
}

fst::StdVectorFst Sample(int states) {
    fst::StdVectorFst sample;
    while (sample.NumStates() < states) sample.AddState();
    sample.SetStart(0);
    for (int state = 0; state < states; ++state) {
        for (int label = 0; label < (state % 500 == 0 ? 300 : state % 4); ++label) {
            const int next = (state * 7919 + label * 31) % states;
            sample.AddArc(state, fst::StdArc(label, next % 9, next * 0.37f, next));
        }
        if (state % 5 == 0) sample.SetFinal(state, 0.5);
    }
    return sample;
}

std::string Written(const fst::StdFst &fst, const fst::FstWriteOptions &options) {
    std::ostringstream bytes;
    Require(fst.Write(bytes, options), "writing");
    return bytes.str();
}

Owned Read(const std::string &bytes) {
    std::istringstream stream(bytes);
    return Owned(fst::StdFst::Read(stream, fst::FstReadOptions("a string")));
}

void TestThreads(const fst::StdFst &plain, const fst::StdFst &packed) {
    std::vector<std::future<bool>> results;
    while (results.size() < 4) {
        results.push_back(
            std::async(std::launch::async, [&] { return fst::Equal(plain, packed); }));
    }
    for (auto &result : results) Require(result.get(), "threads share an FST");
}

// Iterators outlast what the cache keeps, and end in any order.
void TestIterators(const fst::StdVectorFst &plain, const fst::StdFst &packed) {
    std::vector<std::unique_ptr<fst::ArcIterator<fst::StdFst>>> held(97);
    std::vector<int> states(held.size());
    for (int state = 0; state < plain.NumStates(); ++state) {
        const size_t place = static_cast<size_t>(state) * state % held.size();
        for (fst::ArcIterator<fst::StdFst> arcs(plain, states[place]); held[place] && !arcs.Done();
             arcs.Next(), held[place]->Next()) {
            Require(held[place]->Value().weight == arcs.Value().weight, "an old iterator");
        }
        held[place] = std::make_unique<fst::ArcIterator<fst::StdFst>>(packed, state);
        states[place] = state;
    }
}

void TestSymbols(fst::StdVectorFst plain) {
    fst::SymbolTable table("words");
    table.AddSymbol("word", 7);
    plain.SetInputSymbols(&table);
    const Owned copy(Owned(fst::Convert(plain, "lza"))->Copy());
    fst::FstWriteOptions options;
    Require(Read(Written(*copy, options))->InputSymbols()->Find("word") == 7, "a table is kept");
    options.write_isymbols = false;
    Require(!Read(Written(*copy, options))->InputSymbols(), "a table is left out");
}

void TestDamage(const fst::StdFst &plain, const fst::StdFst &packed) {
    FLAGS_fst_error_fatal = false;
    std::string bytes = Written(packed, fst::FstWriteOptions());
    bytes[bytes.size() * 3 / 4] ^= 1;
    const Owned damaged = Read(bytes);
    Require(damaged && !damaged->Properties(fst::kError, false), "damage is found only on use");
    Require(!fst::Equal(plain, *damaged) && damaged->Properties(fst::kError, false), "kError");
}

} // namespace

int main() {
    const auto plain = Sample(50000);
    const Owned packed(fst::Convert(plain, "lza"));
    Require(packed && packed->Type() == "lza", "the plugin is loaded");
    TestThreads(plain, *packed);
    TestIterators(plain, *packed);
    TestSymbols(Sample(10));
    TestDamage(plain, *packed);
}
