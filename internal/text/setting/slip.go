package setting

import "strings"

// Slip returns the known name that a name was probably meant to be. It is
// stricter than [Resembles], for names of which unknown ones are valid too.
func Slip(name string, known []string) (meant string, found bool) {
	least := 0
	for _, k := range known {
		if n := edits(strings.ToLower(name), strings.ToLower(k)); n <= min(1+len(k)/8, 3) && (!found || n < least) {
			meant, least, found = k, n, true
		}
	}
	return meant, found
}

// edits counts the letters that are added, dropped, changed or swapped with their neighbour.
func edits(a, b string) int {
	before, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range len(a) {
		row[0] = i + 1
		for j := range len(b) {
			if row[j+1] = 1 + min(row[j], last[j], last[j+1]); a[i] == b[j] {
				row[j+1] = last[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
		before, last, row = last, row, before
	}
	return last[len(b)]
}

// Unquote takes off the double quotes with which a user says that an odd name is meant.
func Unquote(text string) (name string, quoted bool) {
	if len(text) > 2 && text[0] == '"' && strings.IndexByte(text[1:], '"') == len(text)-2 {
		return text[1 : len(text)-1], true
	}
	return text, false
}
