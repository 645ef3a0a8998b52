package charset

import (
	"testing"
	"unicode/utf8"
)

func TestGuessedCodePageDecodesTheText(t *testing.T) {
	for name, texts := range map[string][]string{
		"windows-1252": {
			"Besançon;4 €", "Müller,Köln", "José,São Paulo", "Øre,Århus", "it’s £5", "Größe",
			"5 €\n6 €\n7 €\n8 €", "Müller;8 €\n2 €\n3 €\n4 €", "café", "20 °C", "ÉCOLE ÉLÉMENTAIRE", "Niño,crème",
		},
		"windows-1250": {
			"Łódź,Kraków,Gdańsk", "Dvořák,Plzeň,Čech", "Győr,Pécs,Hódmezővásárhely,Erdős", "Wałęsa", "Košice,Ľubomír",
		},
		"windows-1251": {"Москва", "имя;город\nИван;Київ", "ИВАНОВ ПЁТР", "цена"},
		"shift_jis":    {"名前,区分\n予定表", "東京", "すずき", "日付,摘要\nﾌﾘｺﾐ ﾔﾏﾀﾞ ﾀﾛｳ\nｶ-ﾄﾞ ｾﾌﾞﾝ", "山田太郎,大阪"},
		"gbk":          {"姓名,城市\n张三,北京", "上海", "价格,数量"},
		"euc-kr":       {"이름,도시\n김철수,서울", "부산", "가격,수량"},
		"big5":         {"姓名,城市\n陳大文,台北市"},
		"euc-jp":       {"名前,住所\nすずき,東京都"},
		"windows-1253": {"όνομα;πόλη\nΓιώργος;Αθήνα"},
		"windows-1254": {"Işık,Şahin,Muğla,Diyarbakır"},
		"koi8-r":       {"имя,город\nИван,Москва"},
		"macintosh":    {"Müller,Köln,Zürich,Jürgen,Bär"},
	} {
		c, ok := Lookup(name)
		if !ok {
			t.Fatalf("no %s", name)
		}
		for _, text := range texts {
			encoded, err := c.Encoding.NewEncoder().String(text)
			if err != nil {
				t.Fatal(err)
			}
			guess := Guess([]byte(encoded))
			if got, _ := guess.NewDecoder()(nil, []byte(encoded), true); string(got) != text {
				t.Errorf("%q in %s was read as %q in %s", text, name, got, guess.Name)
			}
		}
	}
}

func TestUndecodableBytesStayInvalid(t *testing.T) {
	for name, text := range map[string]string{
		"cp1252":    "a\x81b",
		"Shift_JIS": "a\x81 b",
		"UTF-16":    "a\x00\x00\xd8b\x00",
		"utf-16be":  "\x00a\x00",
		"utf-32":    "\x00\x00\x11\x00",
		"gbk":       "a\xb0",
	} {
		c, _ := Lookup(name)
		if got, used := c.NewDecoder()(nil, []byte(text), true); utf8.Valid(got) || used != len(text) {
			t.Errorf("%s gave %q from %d bytes", name, got, used)
		}
	}
}

func TestLookupGivesTheUsualName(t *testing.T) {
	for name, want := range map[string]string{
		"Latin1":      "windows-1252",
		"IBM437":      "ibm437",
		"utf8":        "utf-8",
		"csISOLatin2": "iso-8859-2",
		"klingon":     "",
		"iso-2022-kr": "",
	} {
		if c, _ := Lookup(name); c.Name != want {
			t.Errorf("%s is %q, not %q", name, c.Name, want)
		}
	}
}
