package input

import (
	"slices"
	"strconv"
)

// findHeader chooses the header among the top rows, and returns its index. Titles may stand above it, and a row of
// units below. Its names may be numbers, so it may be the first row that looks like data.
func findHeader(rows []row) int {
	var widths []int
	for _, r := range rows {
		if r.count(cell.isNumber) > 0 {
			widths = append(widths, r.filled())
		}
	}
	slices.Sort(widths)
	typical := 2
	if len(widths) > 0 {
		typical = max(widths[len(widths)/2], 2)
	}
	// Rows such as "Year,2024" can pass for data, so a header that leaves no doubt may follow a few of them.
	const mostLikeData = 3
	best, bestRank, likeData := 0, -1, 0
	for i, r := range rows {
		rank, certain := rankHeader(&r, typical)
		hasNumbers := r.count(cell.isNumber) > 0
		if certain && !hasNumbers && likeData <= mostLikeData {
			return i
		}
		if likeData == 0 && (rank > bestRank || rank == bestRank && !hasNumbers && len(widths) > 0) {
			best, bestRank = i, rank
		}
		if hasNumbers && r.filled() >= typical {
			if likeData++; best < i && rows[best].filled() >= typical {
				break
			}
		}
	}
	return best
}

// rankHeader says how much a row is like the header of rows with a typical number of cells.
func rankHeader(r *row, typical int) (rank int, certain bool) {
	var roles [ignored]int
	distinct := map[string]bool{}
	for _, c := range r.cells {
		if m := meaningOf(string(c.text)); m.isSure() {
			roles[m.role] = 5
		} else if m.role != undecided {
			roles[m.role] = max(roles[m.role], 2)
		}
		if len(c.text) > 0 {
			distinct[string(c.text)] = true
		}
	}
	filled := r.filled()
	spans := filled >= typical || filled == typical-1 && r.first() > 0
	if !spans && filled < 2 {
		return 0, false
	}
	for _, points := range roles {
		rank += points
	}
	certain = spans && (roles[roleID] == 5 || roles[roleFrom] > 0 && roles[roleTo] > 0) || roles[roleLow] > 0 && roles[roleHigh] > 0 && rank > 4
	if spans {
		rank += 4
	}
	if r.count(cell.isNumber) == 0 || namesYears(r) {
		rank += 4
	}
	if len(distinct) == filled {
		rank++
	}
	return rank, certain && len(distinct) > 1
}

// namesYears reports whether a row's numbers are two or more years in succession.
func namesYears(r *row) bool {
	count, last := 0, 0
	for _, c := range r.cells {
		if !c.isNumber() {
			continue
		}
		year, _ := strconv.Atoi(string(c.text))
		if year < 1900 || year > 2100 || count > 0 && year != last+1 {
			return false
		}
		count, last = count+1, year
	}
	return count > 1
}

// looksLikeData reports whether the best header that could be found is more likely the first row of a table that has
// none. A header with numbers for names must show itself by an empty corner, or by a word such as "id".
func looksLikeData(r *row, next []row) bool {
	if r.count(cell.isNumber) == 0 || namesYears(r) || len(next) > 0 && r.first() > next[0].first() {
		return false
	}
	return !slices.ContainsFunc(r.cells, func(c cell) bool { return meaningOf(string(c.text)).role != undecided })
}
