package record

// A Spelling is the way in which an untyped column writes its numbers or dates, such as 1.234,50.
// Package spelling finds it while the batches flow, and has it ready for each batch that it passes on.
type Spelling interface {
	// Use asks for the spelling to be found. It must be called before the first batch is read.
	Use()
	// IsText reports whether Respell takes every text as it stands. The answer holds for the latest batch.
	IsText() bool
	// KeepsStored reports whether a text that is a number in the stored form means that number here
	// too, so that Respell need not be asked. The answer holds for the latest batch.
	KeepsStored() bool
	// Respell returns a text's stored form, which it appends to dst, and its type: Number, Date,
	// Datetime or Time. Otherwise it returns the text itself and Untyped. Then ok says whether the
	// text is to be taken as it stands, or is out of place in its column and has no value.
	Respell(dst, text []byte) (stored []byte, t Type, ok bool)
}

// An Origin describes the file whose text a source's untyped columns hold. The zero value is for
// text that comes from no file, such as a database's.
type Origin struct {
	IsFile bool
	// Strict says that the request wants nothing detected.
	Strict bool
	// MarksNulls says that null is told from empty text, as in JSON.
	MarksNulls bool
	Locale
}

// A Locale is what is known of a file's spelling apart from its values. A dataset keeps its file's.
type Locale struct {
	// OtherDelimiter says that the fields were not separated by commas, as is usual beside decimal commas.
	OtherDelimiter bool
	// JSON says that the file was that, so that its numbers are in the stored form.
	JSON bool
	// DateOrder is dmy, mdy or ymd, and DecimalMark a point or a comma, if a request has said so.
	DateOrder, DecimalMark string
}

// RejectedRows describes those of an earlier upload, which may come back once they are fixed.
type RejectedRows struct {
	// Locale has the order and the mark that were found in their file, if any were.
	Locale Locale
	// HasValue reports whether a field of one of them is the given text, apart from outer spaces.
	HasValue func(text string) bool
}
