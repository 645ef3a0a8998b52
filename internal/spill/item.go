package spill

import "encoding/binary"

// An item is how a Sorter holds a pair, in memory and on disk:
//
//	key length (4 bytes) | value length (4 bytes) | key | value
//
// itemHeader is the size of the two lengths, which are little-endian.
const itemHeader = 8

func putItemHeader(item, key, value []byte) {
	binary.LittleEndian.PutUint32(item, uint32(len(key)))
	binary.LittleEndian.PutUint32(item[4:], uint32(len(value)))
}

// itemSize returns the size of a whole item. It needs only the header.
func itemSize(item []byte) int {
	return itemHeader + int(binary.LittleEndian.Uint32(item)) + int(binary.LittleEndian.Uint32(item[4:]))
}

func itemKey(item []byte) []byte { return item[itemHeader:][:binary.LittleEndian.Uint32(item)] }

func splitItem(item []byte) (key, value []byte) {
	key = itemKey(item)
	return key, item[itemHeader+len(key) : itemSize(item)]
}

// wordBytes is how many bytes of a key are compared at once.
const wordBytes = 8

// wordAt returns the eight bytes of a key that start at depth, padded with zeros, as a number
// that orders as those bytes do.
func wordAt(key []byte, depth int) uint64 {
	if len(key) >= depth+wordBytes {
		return binary.BigEndian.Uint64(key[depth:])
	}
	var padded [wordBytes]byte
	copy(padded[:], key[min(depth, len(key)):])
	return binary.BigEndian.Uint64(padded[:])
}
