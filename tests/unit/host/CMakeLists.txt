pmsim_check_suites(host pmsim_host)
