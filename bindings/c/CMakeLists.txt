# Has cargo build the C library, as the targets fstlza::static and fstlza::shared.
cmake_minimum_required(VERSION 3.21)
project(fstlza C)

set(FSTLZA_CARGO_PROFILE release CACHE STRING "Cargo's profile: release or dev")
set(FSTLZA_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
set(FSTLZA_CARGO_TARGET "" CACHE STRING "Rust's name of another platform to build for")
set(FSTLZA_CARGO_FLAGS "" CACHE STRING "More arguments for cargo build, as a list")
option(FSTLZA_TESTS "Build the C test, under AddressSanitizer" OFF)

find_program(CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)
find_package(Threads REQUIRED)

string(REGEX REPLACE "^dev$" debug folder "${FSTLZA_CARGO_PROFILE}")
if(FSTLZA_CARGO_TARGET)
    list(APPEND FSTLZA_CARGO_FLAGS "--target=${FSTLZA_CARGO_TARGET}")
    string(PREPEND folder "${FSTLZA_CARGO_TARGET}/")
endif()
set(built "${FSTLZA_CARGO_TARGET_DIR}/${folder}/libfstlza")
set(static "${PROJECT_BINARY_DIR}/libfstlza${CMAKE_STATIC_LIBRARY_SUFFIX}")
set(shared "${PROJECT_BINARY_DIR}/libfstlza${CMAKE_SHARED_LIBRARY_SUFFIX}")

# It always runs: cargo knows best what is out of date.
add_custom_target(fstlza_cargo ALL
    COMMAND "${CARGO}" build --locked --package fstlza-c --profile "${FSTLZA_CARGO_PROFILE}"
            --target-dir "${FSTLZA_CARGO_TARGET_DIR}" ${FSTLZA_CARGO_FLAGS}
    COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${built}${CMAKE_STATIC_LIBRARY_SUFFIX}"
            "${built}${CMAKE_SHARED_LIBRARY_SUFFIX}" "${PROJECT_BINARY_DIR}"
    BYPRODUCTS "${static}" "${shared}"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    USES_TERMINAL VERBATIM)

foreach(kind static shared)
    string(TOUPPER ${kind} type)
    add_library(fstlza::${kind} ${type} IMPORTED GLOBAL)
    add_dependencies(fstlza::${kind} fstlza_cargo)
    set_target_properties(fstlza::${kind} PROPERTIES
        IMPORTED_LOCATION "${${kind}}"
        IMPORTED_NO_SONAME ON
        INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include")
endforeach()
target_link_libraries(fstlza::static INTERFACE ${CMAKE_THREAD_LIBS_INIT} ${CMAKE_DL_LIBS} m)

if(PROJECT_IS_TOP_LEVEL)
    include(GNUInstallDirs)
    install(FILES "${static}" "${shared}" TYPE LIB)
    install(FILES include/fstlza.h TYPE INCLUDE)
endif()

if(FSTLZA_TESTS)
    enable_testing()
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
    foreach(kind static shared)
        add_executable(test_${kind} tests/test.c)
        set_target_properties(test_${kind} PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
        target_compile_options(test_${kind} PRIVATE -g ${sanitizers})
        target_link_libraries(test_${kind} PRIVATE fstlza::${kind} ${sanitizers})
        add_test(NAME c_${kind}
            COMMAND test_${kind} "${PROJECT_SOURCE_DIR}/../../testdata/numbers.fst" ${kind}.lza)
    endforeach()
    foreach(release release_0_2 release_0_3)
        foreach(header include tests/${release})
            cmake_path(GET header FILENAME folder)
            set(name ${release}_with_header_of_${folder})
            add_executable(${name} tests/${release}/program.c)
            target_include_directories(${name} BEFORE PRIVATE ${header})
            target_link_libraries(${name} PRIVATE fstlza::shared)
            add_test(NAME c_${name} COMMAND ${name} ${name}.lza)
        endforeach()
    endforeach()
endif()

# The folder of conda-forge's Kaldi, for the test and the benchmark beside its ConstArpaLm.
if(KALDI_PREFIX)
    enable_language(CXX)
    add_executable(beside-kaldi tests/beside_kaldi.cc)
    target_compile_features(beside-kaldi PRIVATE cxx_std_17)
    target_compile_definitions(beside-kaldi PRIVATE HAVE_OPENBLAS)
    target_include_directories(beside-kaldi SYSTEM PRIVATE
        "${KALDI_PREFIX}/include" "${KALDI_PREFIX}/include/kaldi")
    target_link_directories(beside-kaldi PRIVATE "${KALDI_PREFIX}/lib")
    target_link_libraries(beside-kaldi PRIVATE fstlza::static kaldi-lm kaldi-util kaldi-base fst)
endif()
