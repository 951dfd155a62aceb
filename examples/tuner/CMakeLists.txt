add_executable(echo_tuner main.cpp)
target_link_libraries(echo_tuner PRIVATE cachescope::host)

# Any text will do as a trace of keys.
add_test(NAME Example.EchoTunerIsRanked
         COMMAND echo_tuner tune ${CMAKE_CURRENT_SOURCE_DIR}/main.cpp --format keys --size 4 --csv)
set_tests_properties(Example.EchoTunerIsRanked PROPERTIES
                     PASS_REGULAR_EXPRESSION "\\*,wtinylfu:tune=echo,4,objects")
