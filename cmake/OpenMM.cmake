# Finds OpenMM: under OPENMM_DIR if that is given, or else beside the openmm package of this Python.
# Sets OPENMM_VERSION, OPENMM_INCLUDE_DIR and OPENMM_LIBRARY_DIR, and defines the target OpenMM::OpenMM.

set(OPENMM_DIR "" CACHE PATH "Prefix of an existing OpenMM, with include/ and lib/ below it")

execute_process(
    COMMAND ${Python_EXECUTABLE} -c
            "from openmm import version as v; print(v.short_version, v.openmm_library_path, sep=';', end='')"
    OUTPUT_VARIABLE openmm_facts RESULT_VARIABLE openmm_missing)
if(openmm_missing)
    message(FATAL_ERROR "${Python_EXECUTABLE} cannot import openmm. Install OpenMM with its Python package first.")
endif()
list(GET openmm_facts 0 OPENMM_VERSION)
list(GET openmm_facts 1 OPENMM_LIBRARY_DIR)
if(OPENMM_VERSION VERSION_LESS 8.4 OR OPENMM_VERSION VERSION_GREATER_EQUAL 8.7)
    message(FATAL_ERROR "openmm-dpde needs OpenMM 8.4, 8.5 or 8.6, but this Python has ${OPENMM_VERSION}. "
                        "Install one of those, or let a plain `pip install .` bring its own.")
endif()
if(OPENMM_DIR)
    set(OPENMM_LIBRARY_DIR ${OPENMM_DIR}/lib)
endif()
get_filename_component(OPENMM_INCLUDE_DIR ${OPENMM_LIBRARY_DIR}/../include ABSOLUTE)

set(openmm_library ${OPENMM_LIBRARY_DIR}/${CMAKE_SHARED_LIBRARY_PREFIX}OpenMM${CMAKE_SHARED_LIBRARY_SUFFIX})
if(NOT EXISTS ${openmm_library} OR NOT EXISTS ${OPENMM_INCLUDE_DIR}/OpenMM.h)
    message(FATAL_ERROR "There is no ${openmm_library} or no ${OPENMM_INCLUDE_DIR}/OpenMM.h. "
                        "Set OPENMM_DIR to the prefix that OpenMM is installed under.")
endif()
if(OPENMM_DIR AND NOT CMAKE_CROSSCOMPILING)
    # At run time the library is the one that Python's openmm loads, so the headers must be of that release.
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c "import ctypes, sys
get = ctypes.CDLL(sys.argv[1]).OpenMM_Platform_getOpenMMVersion
get.restype = ctypes.c_char_p
print(get().decode(), end='')" ${openmm_library}
        OUTPUT_VARIABLE found ERROR_QUIET) # empty for a library built without its C interface
    if(found AND NOT found VERSION_EQUAL OPENMM_VERSION)
        message(FATAL_ERROR "OPENMM_DIR, ${OPENMM_DIR}, holds OpenMM ${found}, but ${Python_EXECUTABLE} imports "
                            "${OPENMM_VERSION}. Use the Python that belongs to it, with pip's --no-build-isolation.")
    endif()
endif()
message(STATUS "Building for OpenMM ${OPENMM_VERSION} in ${OPENMM_LIBRARY_DIR}")

string(REGEX MATCH "^([0-9]+)\\.([0-9]+)" release ${OPENMM_VERSION})
math(EXPR release "100 * ${CMAKE_MATCH_1} + ${CMAKE_MATCH_2}")
add_library(OpenMM::OpenMM SHARED IMPORTED)
set_target_properties(OpenMM::OpenMM PROPERTIES
    IMPORTED_LOCATION ${openmm_library}
    INTERFACE_COMPILE_DEFINITIONS DPDE_OPENMM_VERSION=${release} # 806 for 8.6
    INTERFACE_INCLUDE_DIRECTORIES "${OPENMM_INCLUDE_DIR};${OPENMM_INCLUDE_DIR}/openmm/reference")
