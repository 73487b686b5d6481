// Included before each of the plugin's sources, so that it uses libvosk's register of FST types.
#pragma once

#include <fst/fst.h>
#include <fst/register.h>

// The header's function would make a second register. libvosk exports the variable of its own,
// though on aarch64 not the function.
extern fst::FstRegister<fst::StdArc> *vosk_register asm(VOSK_REGISTER);

template <>
inline fst::FstRegister<fst::StdArc> *
fst::GenericRegister<std::string, fst::FstRegisterEntry<fst::StdArc>,
                     fst::FstRegister<fst::StdArc>>::GetRegister() {
    return vosk_register;
}

// The loader's, which a program can set without the environment.
extern "C" const char *fstlza_vosk_cache_setting();
#define FSTLZA_CACHE_SETTING fstlza_vosk_cache_setting()
