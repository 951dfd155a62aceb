# The wheel: the module, the command, and the shared libraries that those two need beyond the C and
# C++ runtimes.
include(${CMAKE_CURRENT_LIST_DIR}/Notices.cmake)

# An RPATH, unlike a RUNPATH, also finds what the libraries themselves need.
foreach(target cachescope _core)
  target_link_options(${target} PRIVATE $<HOST_LINK:LINKER:--disable-new-dtags>)
endforeach()
set_target_properties(_core PROPERTIES INSTALL_RPATH $ORIGIN/lib)
set_target_properties(cachescope PROPERTIES INSTALL_RPATH $ORIGIN/../lib)

install(TARGETS cachescope _core RUNTIME_DEPENDENCY_SET needed
        RUNTIME DESTINATION cachescope/bin LIBRARY DESTINATION cachescope)
install(RUNTIME_DEPENDENCY_SET needed DESTINATION cachescope/lib
        PRE_EXCLUDE_REGEXES "^(ld-linux|lib(c|m|dl|rt|pthread|gcc_s|stdc\\+\\+)\\.so)")
# A wheel cannot hold links, so each library keeps only the name that it is loaded by.
install(CODE [[
  file(GLOB libraries "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/cachescope/lib/*")
  foreach(library IN LISTS libraries)
    if(IS_SYMLINK "${library}")
      file(REAL_PATH "${library}" file)
      file(RENAME "${file}" "${library}")
    endif()
  endforeach()
]])
install(FILES ${PROJECT_BINARY_DIR}/python/cachescope/_commands.py DESTINATION cachescope)
cachescope_install_notices(cachescope/licenses Unspecified ${cachescope_library_packages})
