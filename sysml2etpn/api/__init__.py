"""All that the command line can do. What programs may rely on is what `sysml2etpn` itself exports."""
