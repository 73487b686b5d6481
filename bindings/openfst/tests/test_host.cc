// What OpenFst's tools don't show: threads, copies, and errors that are not fatal.

#include <fst/equal.h>
#include <fst/vector-fst.h>

#include <future>
#include <map>
#include <sstream>

namespace {

using Owned = std::unique_ptr<fst::StdFst>;
using Arcs = fst::ArcIterator<fst::StdFst>;

constexpr int kStates = 50000;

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

void TestStates(const fst::StdFst &plain, const fst::StdFst &packed) {
    Require(fst::Equal(plain, packed), "the states are the same");
    for (fst::StateIterator<fst::StdFst> states(plain); !states.Done(); states.Next()) {
        const int state = states.Value() * 7919LL % kStates;
        Require(packed.NumInputEpsilons(state) == plain.NumInputEpsilons(state) &&
                    packed.NumOutputEpsilons(state) == plain.NumOutputEpsilons(state),
                "epsilons are counted");
    }
}

void RequireSame(const fst::StdFst &plain, int state, Arcs &old) {
    for (Arcs arcs(plain, state); !arcs.Done(); arcs.Next(), old.Next()) {
        Require(!old.Done() && old.Value().nextstate == arcs.Value().nextstate, "an old iterator");
    }
    Require(old.Done(), "an old iterator ends");
}

// Iterators outlast what the cache keeps, and end in any order.
void TestIterators(const fst::StdVectorFst &plain, const fst::StdFst &packed) {
    std::vector<std::unique_ptr<Arcs>> held(97);
    std::vector<int> states(held.size());
    for (int state = 0; state < plain.NumStates(); ++state) {
        const size_t place = static_cast<size_t>(state) * state % held.size();
        if (held[place]) RequireSame(plain, states[place], *held[place]);
        held[place] = std::make_unique<Arcs>(packed, state);
        states[place] = state;
    }
}

// The threads of the second round take over the caches of the first, whose iterators live on.
void TestThreads(const fst::StdVectorFst &plain, const fst::StdFst &packed) {
    const auto work = [&](int state) {
        auto arcs = std::make_unique<Arcs>(packed, state);
        TestStates(plain, packed);
        TestIterators(plain, packed);
        return arcs;
    };
    std::map<int, std::unique_ptr<Arcs>> held;
    for (const int first : {499, 999}) {
        std::map<int, std::future<std::unique_ptr<Arcs>>> threads;
        for (int state = first; state < first + 3; ++state) {
            threads[state] = std::async(std::launch::async, work, state);
        }
        for (auto &[state, thread] : threads) held[state] = thread.get();
    }
    for (auto &[state, arcs] : held) RequireSame(plain, state, *arcs);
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
    const auto plain = Sample(kStates);
    const Owned packed(fst::Convert(plain, "lza"));
    Require(packed && packed->Type() == "lza", "the plugin is loaded");
    TestThreads(plain, *packed);
    TestSymbols(Sample(10));
    TestDamage(plain, *packed);
}
