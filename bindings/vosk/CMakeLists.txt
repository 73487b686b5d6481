# The native parts of the fstlza-vosk package: the OpenFst plugin, built for the libvosk of the
# installed vosk package; the library that checks libvosk and loads that plugin; and two filters.
cmake_minimum_required(VERSION 3.21)
project(fstlza-vosk C CXX)

if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
    message(FATAL_ERROR "fstlza-vosk needs Linux")
endif()

# Another release of either is to be added only once its classes have been compared: see
# "How it fits libvosk" in docs/vosk.md.
set(vosk_version 0.3.45)
set(fst_h_sha256 ec3fc3ffaea701f9d906dad327fafcbb13c00d5b54c53f5187dd4e590d1f7a45)

find_package(Python REQUIRED COMPONENTS Interpreter)
execute_process(
    COMMAND "${Python_EXECUTABLE}" -c "from importlib.metadata import distribution as d
print(d('vosk').version, d('vosk').locate_file('vosk/libvosk.so'), sep=';', end='')"
    OUTPUT_VARIABLE found ERROR_QUIET)
list(POP_FRONT found found_version libvosk)
set(LIBVOSK "" CACHE FILEPATH "For another architecture: the libvosk.so of its wheel of vosk")
if(LIBVOSK)
    set(libvosk "${LIBVOSK}")
elseif(NOT found_version STREQUAL vosk_version)
    message(FATAL_ERROR "The build needs the Python package vosk==${vosk_version}")
endif()
execute_process(COMMAND "${CMAKE_COMMAND}" -E env LC_ALL=C "${CMAKE_READELF}" --wide --notes --dyn-syms "${libvosk}"
    OUTPUT_VARIABLE notes COMMAND_ERROR_IS_FATAL ANY)
if(NOT notes MATCHES "Build ID: ([0-9a-f]+)")
    message(FATAL_ERROR "${libvosk} has no build ID by which to know it")
endif()
string(REGEX REPLACE "(..)" "0x\\1," build_id "${CMAKE_MATCH_1}")

# PyPI's libvosk has GCC's old string ABI on x86-64, and the new one on aarch64.
if(notes MATCHES "ReadAndPrepareLmFstESs")
    set(abi _GLIBCXX_USE_CXX11_ABI=0)
endif()

if(NOT notes MATCHES " (_ZZN3fst15GenericRegister[A-Za-z0-9_]*TropicalWeightTpl[A-Za-z0-9_]*GetRegisterEvE3reg)\n")
    message(FATAL_ERROR "${libvosk} doesn't export its register of FST types")
endif()
set(register "${CMAKE_MATCH_1}")

# The system's come first, as a conda environment may have later ones.
find_path(OPENFST_INCLUDE_DIR fst/fst.h HINTS /usr/include DOC "The folder that holds fst/fst.h")
if(EXISTS "${OPENFST_INCLUDE_DIR}/fst/fst.h")
    file(SHA256 "${OPENFST_INCLUDE_DIR}/fst/fst.h" found_sha256)
endif()
if(NOT found_sha256 STREQUAL fst_h_sha256)
    message(FATAL_ERROR "The build needs the headers of OpenFst 1.7.9, whose classes are laid out "
                        "as Vosk's are. Install libfst-dev, or name the folder that holds "
                        "fst/fst.h: pip install -C cmake.define.OPENFST_INCLUDE_DIR=FOLDER")
endif()

# libvosk holds its own OpenFst, and so takes libfst's place.
set(OPENFST_LIBRARY "${libvosk}" CACHE FILEPATH "" FORCE)
add_subdirectory(../openfst openfst EXCLUDE_FROM_ALL)
target_sources(lza-fst PRIVATE src/libvosk.cc)
target_include_directories(lza-fst PRIVATE ../openfst/src)
target_compile_definitions(lza-fst PRIVATE ${abi} VOSK_REGISTER="${register}")
target_link_libraries(lza-fst PRIVATE loader)
target_compile_options(lza-fst PRIVATE "SHELL:-include \"${PROJECT_SOURCE_DIR}/src/registry.h\"")
# With every symbol local, templates of the two releases never stand in for one another.
file(CONFIGURE OUTPUT local.map CONTENT "{ local: *; };\n")
target_link_options(lza-fst PRIVATE "LINKER:--version-script,${PROJECT_BINARY_DIR}/local.map")
set_target_properties(lza-fst PROPERTIES OUTPUT_NAME lza-fst-vosk EXCLUDE_FROM_ALL OFF)

add_library(loader SHARED src/loader.c)
target_compile_definitions(loader PRIVATE VOSK_VERSION="${vosk_version}" VOSK_BUILD_ID=${build_id})
target_link_libraries(loader PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(loader PROPERTIES OUTPUT_NAME fstlza-vosk)

add_executable(prepare-grammar src/prepare_grammar.cc)
target_compile_features(prepare-grammar PRIVATE cxx_std_17)
target_compile_definitions(prepare-grammar PRIVATE ${abi})
target_include_directories(prepare-grammar SYSTEM PRIVATE "${OPENFST_INCLUDE_DIR}")
target_link_libraries(prepare-grammar PRIVATE loader "${libvosk}")

foreach(library lza-fst loader prepare-grammar)
    target_link_options(${library} PRIVATE LINKER:-z,defs,-z,now,--enable-new-dtags)
    set_target_properties(${library} PROPERTIES
        INSTALL_RPATH "$ORIGIN;$ORIGIN/../../vosk" INSTALL_RPATH_USE_LINK_PATH OFF)
endforeach()

add_executable(fstlza-filter src/filter.c)
target_link_libraries(fstlza-filter PRIVATE fstlza::static)
target_link_options(fstlza-filter PRIVATE LINKER:--gc-sections)

install(TARGETS lza-fst loader prepare-grammar fstlza-filter DESTINATION native)
if(SKBUILD_METADATA_DIR)
    install(FILES ../../LICENSE-APACHE ../../LICENSE-MIT
        DESTINATION "${SKBUILD_METADATA_DIR}/licenses")
endif()
