cachescope_library(analyzers PUBLIC cachescope::traces cachescope::simd cachescope::kernels
                   PRIVATE TBB::tbb PkgConfig::compression)
cachescope_precompile(cachescope_analyzers)
cachescope_batch(deployments prefix proxy sla tier)
cachescope_batch(top profile registry)
cachescope_batch(simulation levels)

set(rarer_policies cacheus car clock2qplus clockpro frd gdsf hyperbolic lecar lfu lfuda lirs lruk mq
    qdlp random slru two_queue)
list(TRANSFORM rarer_policies PREPEND policies/)
cachescope_optimize("${cachescope_moderately}" ${rarer_policies} prefix proxy servers sla sweep
                    tenants tier)
cachescope_optimize(-O1 advice contests)
