// Package input reads instances from the files that people have: JSON, YAML, delimited text, workbooks, and MPS or
// LP models.
//
// A file gives the same instance however it was saved or, where it can be read in two ways, an error that names the
// place and the flag that settles it. Whatever is left out or assumed is reported in a note.
//
// A source undoes compression and encodings, and can be read more than once. So nothing holds a file in memory:
// a table is surveyed in one pass and built in the next, and a mistake in a document is placed by reading it again.
// Every format fills a draft, and finishing the draft applies the flags and the solver's checks.
package input

// MostCosts is the limit on an instance's items times its scenarios.
const MostCosts = 200_000_000

// MostYAMLBytes is low because the YAML parser holds a whole document, at up to a hundred times its size.
const MostYAMLBytes = 32 << 20

// The other limits. Those on counts bound the memory that a file can claim, and those on bytes bound the time.
const (
	mostItems     = 5_000_000
	mostScenarios = 1_000_000
	mostTerms     = 20_000_000 // in all constraints together
	mostBytes     = 8 << 30    // after unpacking
	longestRow    = 128 << 20
	longestValue  = 64 << 10
	longestName   = 1024
	deepest       = 32

	// Tables of costs shrink to a tenth or so when packed. An archive that has given freelyUnpacked bytes, and more
	// than mostExpansion for each of its own, is not one, and is refused without waiting for mostBytes.
	freelyUnpacked = 64 << 20
	mostExpansion  = 200
)
