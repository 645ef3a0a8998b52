package charset

import (
	"unicode"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

// codePages lists what Guess chooses from. The rarity is added to the cost, in bits, so
// that the commoner code page wins where a text fits several.
var codePages = []struct {
	charset   Charset
	rarity    float64
	languages []language
}{
	{named(charmap.Windows1252, ""), 0, western},
	{named(charmap.Windows1252, ""), 6, latin("ðáíóþæöúéý")}, // Icelandic
	{named(charmap.Windows1250, ""), 2, central},
	{named(charmap.Windows1251, ""), 1, cyrillic},
	{named(japanese.ShiftJIS, ""), 1, []language{japaneseText}},
	{named(simplifiedchinese.GBK, ""), 1, []language{simplifiedText}},
	{named(korean.EUCKR, ""), 1, []language{koreanText}},
	{named(traditionalchinese.Big5, ""), 4, []language{traditionalText}},
	{named(japanese.EUCJP, ""), 5, []language{japaneseText}},
	{named(charmap.Windows1254, ""), 4, latin("ıüşçğöİâî")},
	{named(charmap.Windows1253, ""), 6, []language{{letters: "αοιετνσρςκπμυηλάίόέγδήωθχύφώβξζψϊ"}}},
	{named(charmap.Windows1257, ""), 7, latin("šėųžąįūčę", "āīēšūņļžķģč")},
	{named(charmap.KOI8R, ""), 7, cyrillic},
	{named(charmap.CodePage866, ""), 7, cyrillic},
	{named(charmap.Macintosh, ""), 6, western},
	{named(charmap.CodePage850, "ibm850"), 6, western},
}

var (
	western = latin(
		"éèàêçôîâùûëïœü",    // French
		"üäößé",             // German
		"óíáéñúü",           // Spanish, Catalan
		"ãçéáíóêõúâàô",      // Portuguese
		"àèùòéì",            // Italian
		"äåöøæé",            // Nordic
		"éüöáäíóèñçãøåëúàô", // names from many countries
	)
	central = latin(
		"łęążóśćńź",       // Polish
		"íáěéřýžčšůúňťďó", // Czech
		"áíýčžéšúľťňôäďó", // Slovak
		"éáöóőüíúű",       // Hungarian
		"čšžćđ",           // Croatian, Slovene
		"ăîţşâ",           // Romanian
	)
	cyrillic = []language{{letters: "оеаинтсрвлкмдпуяыьгзбічйхжшюцщэфъїєёґўјљњћђџ"}}
)

func latin(alphabets ...string) []language {
	languages := make([]language, len(alphabets))
	for i, letters := range alphabets {
		languages[i] = language{letters: letters, latin: true}
	}
	return languages
}

// Each national standard puts its everyday characters in one range of codes.
// The letters here are the commonest in names, places and tables.
var (
	japaneseText = language{
		letters:   "、。・ー　日本人大年中一会国名前東京都県市区町村田山川子月時分社品番号金額数量住所氏阪藤佐木",
		ideograph: costByCode(japanese.ShiftJIS, 0x889f, 0x9872, unicode.Hiragana, unicode.Katakana),
	}
	simplifiedText = language{
		letters: "，。、：（）的一是不了在人有我他这个们中来上大为和国地到以说时要就出会可也你对生能而子那得于着下自之年过发后作里用" +
			"道行所然家种事成方多经法学如都同现当动面起看定天分还进好小部其主理心本前开名姓市省区县北京海东西南广州深圳王李张刘陈杨" +
			"黄赵周吴三四五价格数量金额日期月号码产品公司城电话址类别备注编工业务销售文明华新",
		ideograph: costByCode(simplifiedchinese.GBK, 0xb0a1, 0xd7f9),
	}
	traditionalText = language{
		letters: "，。、：（）的一是不了在人有我他這個們中來上大為和國地到以說時要就出會可也名姓市縣區台臺北南高雄新王李張劉陳林黃" +
			"價格數量金額日期年月號碼產品公司電話址類別",
		ideograph: costByCode(traditionalchinese.Big5, 0xa440, 0xc67e),
	}
	koreanText = language{
		letters: "이다의는에을를하가고지한로기서은사도리자시대인수어일나정아해그부구전적상주제있들스보성것장으라국소원동과만우여신화조" +
			"위게경면문공계중회내연니학무비세선마방개관유미실요치김박최강윤임영민철희준현진호울산광천역름번금액격품명날짜월년남북",
		ideograph: costByCode(korean.EUCKR, 0xb0a1, 0xc8fe),
	}
)

// The costs, in bits, of the characters that a language with ideographs does not list.
const (
	halfWidthKanaBits     = 5.5 // It takes only one byte.
	syllableBits          = 7
	everydayIdeographBits = 12.5
	rareIdeographBits     = 19
	outsideStandardBits   = 20
)

// costByCode returns a language's ideograph function. Its everyday characters are those
// whose two-byte code in e is from first to last, and those in its syllabaries.
func costByCode(e encoding.Encoding, first, last int, syllabaries ...*unicode.RangeTable) func(rune) float64 {
	// In the standards whose range starts this high (GB 2312 and KS X 1001), a second byte
	// below 0xa1 belongs to an extension, whose characters are rare.
	hasExtension := first >= 0xb000
	return func(r rune) float64 {
		isHalfWidthKana := '\uff66' <= r && r <= '\uff9f'
		if isHalfWidthKana && len(syllabaries) > 0 {
			return halfWidthKanaBits
		}
		if unicode.In(r, syllabaries...) {
			return syllableBits
		}
		encoded, err := e.NewEncoder().String(string(r))
		if err != nil || len(encoded) != 2 {
			return outsideStandardBits
		}
		code := int(encoded[0])<<8 | int(encoded[1])
		inExtension := hasExtension && encoded[1] < 0xa1
		switch {
		case first <= code && code <= last && !inExtension:
			return everydayIdeographBits
		case !unicode.IsLetter(r):
			return rareMarkBits
		}
		return rareIdeographBits
	}
}
