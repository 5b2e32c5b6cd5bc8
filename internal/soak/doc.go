// Package soak holds the tests and benchmarks that need real hedge processes and a PostgreSQL server of their own to
// kill, freeze and restart. With HEDGE_SOAK=full, TestSoak runs at length and with the default settings.
package soak
