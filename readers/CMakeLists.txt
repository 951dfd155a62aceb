cachescope_library(readers PUBLIC cachescope::analyzers PRIVATE PkgConfig::toml PkgConfig::pcre2)
cachescope_batch(detail request_log sla_query_log)
# These read settings, which are short.
cachescope_optimize(-Og model_config nginx_conf sla_model)
# Released programs link cachescope::analyzers for these functions too.
target_link_libraries(cachescope_analyzers INTERFACE cachescope::readers)
