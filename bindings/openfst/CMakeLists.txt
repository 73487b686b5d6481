# Builds lza-fst.so, by which unmodified OpenFst programs read FSTs of type lza.
cmake_minimum_required(VERSION 3.21)
project(lza-fst C CXX)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()

find_path(OPENFST_INCLUDE_DIR fst/fst.h DOC "The folder that holds fst/fst.h")
if(NOT EXISTS "${OPENFST_INCLUDE_DIR}/fst/fst.h")
    message(FATAL_ERROR "OpenFst's headers are missing: install libfst-dev, or name the folder "
                        "that holds fst/fst.h with -DOPENFST_INCLUDE_DIR=")
endif()
# Only beside those headers, as the library of another release must not be loaded with them.
find_library(OPENFST_LIBRARY fst NO_DEFAULT_PATH
    PATHS "${OPENFST_INCLUDE_DIR}/.."
    PATH_SUFFIXES lib/${CMAKE_LIBRARY_ARCHITECTURE} lib64 lib lib/.libs
    DOC "The shared libfst of the programs that will load the plugin")

add_subdirectory(../c c)

add_library(lza-fst MODULE src/compressed.cc src/plugin.cc)
set_target_properties(lza-fst PROPERTIES PREFIX "" SUFFIX .so)
target_compile_features(lza-fst PRIVATE cxx_std_17)
target_include_directories(lza-fst SYSTEM PRIVATE "${OPENFST_INCLUDE_DIR}")
target_link_libraries(lza-fst PRIVATE fstlza::static)

if(OPENFST_LIBRARY AND NOT OPENFST_LIBRARY MATCHES "\\.a$")
    target_link_libraries(lza-fst PRIVATE "${OPENFST_LIBRARY}")
    set_target_properties(lza-fst PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
else()
    message(STATUS "No shared libfst beside the headers: the program must export OpenFst's symbols")
endif()

if(APPLE)
    target_link_options(lza-fst PRIVATE LINKER:-undefined,dynamic_lookup)
else()
    # Rust's symbols stay inside. OpenFst's must not: the program and we share its registers.
    target_link_options(lza-fst PRIVATE LINKER:--exclude-libs,ALL LINKER:--gc-sections)
endif()

include(GNUInstallDirs)
install(TARGETS lza-fst LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}")

if(FSTLZA_TESTS)
    enable_testing()
    find_package(Threads REQUIRED)
    add_executable(test_host tests/test_host.cc)
    add_dependencies(test_host lza-fst)
    target_compile_features(test_host PRIVATE cxx_std_17)
    target_include_directories(test_host SYSTEM PRIVATE "${OPENFST_INCLUDE_DIR}")
    target_link_libraries(test_host PRIVATE "${OPENFST_LIBRARY}" Threads::Threads ${CMAKE_DL_LIBS})
    # It has a register of types of its own, in which the plugin must enter.
    set_target_properties(test_host PROPERTIES ENABLE_EXPORTS ON)
    add_test(NAME host COMMAND test_host)
    set_tests_properties(host PROPERTIES
        ENVIRONMENT "LD_LIBRARY_PATH=${PROJECT_BINARY_DIR};FSTLZA_CACHE_MB=0")
endif()
