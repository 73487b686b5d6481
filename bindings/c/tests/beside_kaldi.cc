// beside-kaldi PLAIN COMPRESSED SENTENCES: asks Kaldi's ConstArpaLm and ours the same questions,
// fails unless every bit agrees, and prints the times. SENTENCES has a line of numbers for each.

#include <fstlza.h>

#include <chrono>
#include <cstring>
#include <fstream>
#include <iostream>
#include <sstream>
#include <vector>

#include "lm/const-arpa-lm.h"

using Words = std::vector<int32_t>;

static void Check(fstlza_status status) {
    if (status != FSTLZA_OK) throw std::runtime_error(fstlza_error_message());
}

template <class Work>
static double Seconds(Work work) {
    const auto began = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

int main(int argc, char **argv) {
    if (argc != 4) return 2;
    kaldi::ConstArpaLm theirs;
    fstlza_lm *ours;
    const double load = Seconds([&] { kaldi::ReadKaldiObject(argv[1], &theirs); });
    const double open = Seconds([&] { Check(fstlza_lm_open(argv[2], nullptr, &ours)); });

    // Each word with all those before it, and with as many as a decoder would keep.
    std::vector<std::pair<int32_t, Words>> whole, kept;
    std::ifstream sentences(argv[3]);
    for (std::string line; std::getline(sentences, line);) {
        std::istringstream words(line);
        Words history{theirs.BosSymbol()};
        for (int32_t word; words >> word; history.push_back(word)) {
            const int length = std::min<int>(history.size(), theirs.NgramOrder() - 1);
            whole.emplace_back(word, history);
            kept.emplace_back(word, Words(history.end() - length, history.end()));
        }
    }
    const auto ask = [&](int32_t word, const Words &history) {
        float result;
        Check(fstlza_lm_log_probability(ours, word, history.data(), history.size(), &result));
        return result;
    };
    volatile float last;
    const double kaldi = Seconds([&] {
        for (const auto &[word, history] : kept) last = theirs.GetNgramLogprob(word, history);
    });
    const double packed = Seconds([&] {
        for (const auto &[word, history] : kept) last = ask(word, history);
    });

    whole.insert(whole.end(), kept.begin(), kept.end());
    for (const auto &[word, history] : whole) {
        const float wanted = theirs.GetNgramLogprob(word, history), found = ask(word, history);
        bool exists;
        Check(fstlza_lm_history_exists(ours, history.data(), history.size(), &exists));
        if (std::memcmp(&wanted, &found, 4) != 0 || exists != theirs.HistoryStateExists(history)) {
            std::cerr << "the answers differ for the word " << word << "\n";
            return 1;
        }
    }
    std::cout << "{\"questions\": " << kept.size() << ", \"load_ms\": [" << 1e3 * load << ", "
              << 1e3 * open << "], \"look_up_ns\": [" << 1e9 * kaldi / kept.size() << ", "
              << 1e9 * packed / kept.size() << "]}\n";
    static_cast<void>(last);
    fstlza_lm_close(ours);
}
