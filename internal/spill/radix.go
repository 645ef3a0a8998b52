package spill

import "math/bits"

// maxInsertionSort is the most entries that are sorted by insertion, which needs no table of buckets.
const maxInsertionSort = 48

// sortWords orders entries by their words, and ties in any order. It is an in-place radix sort
// (American flag sort), as slices.SortFunc would make a call for every comparison. Its digit is the
// eight bits from the highest in which the words differ, so a common prefix costs nothing.
func sortWords(entries []entry) {
	if len(entries) <= maxInsertionSort {
		insertionSort(entries)
		return
	}
	var differing uint64
	for i := range entries {
		differing |= entries[i].word ^ entries[0].word
	}
	if differing == 0 {
		return
	}
	shift := uint(max(bits.Len64(differing)-8, 0))

	// Each digit has a bucket. next is its first place that is not yet filled, and end is where it ends.
	var next, end [256]int32
	for i := range entries {
		end[byte(entries[i].word>>shift)]++
	}
	for digit := 1; digit < len(end); digit++ {
		next[digit] = end[digit-1]
		end[digit] += end[digit-1]
	}

	var start int32
	for digit := range end {
		for ; next[digit] < end[digit]; next[digit]++ {
			// Swap the entry into its own bucket, until one turns up that belongs in this one.
			e := entries[next[digit]]
			for bucket := byte(e.word >> shift); int(bucket) != digit; bucket = byte(e.word >> shift) {
				e, entries[next[bucket]] = entries[next[bucket]], e
				next[bucket]++
			}
			entries[next[digit]] = e
		}
		if end[digit]-start > 1 {
			sortWords(entries[start:end[digit]])
		}
		start = end[digit]
	}
}

func insertionSort(entries []entry) {
	for i := 1; i < len(entries); i++ {
		e := entries[i]
		j := i
		for ; j > 0 && entries[j-1].word > e.word; j-- {
			entries[j] = entries[j-1]
		}
		entries[j] = e
	}
}
