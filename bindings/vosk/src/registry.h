// Included before each of the plugin's sources, so that it uses libvosk's register of FST types.
#pragma once

#include <fst/fst.h>
#include <fst/register.h>

// Declared and never defined, so the linker takes libvosk's. The header's would make a second one.
template <>
fst::FstRegister<fst::StdArc> *fst::GenericRegister<std::string, fst::FstRegisterEntry<fst::StdArc>,
                                                    fst::FstRegister<fst::StdArc>>::GetRegister();

// The loader's, which a program can set without the environment.
extern "C" const char *fstlza_vosk_cache_setting();
#define FSTLZA_CACHE_SETTING fstlza_vosk_cache_setting()
