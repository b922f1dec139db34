package org.wazn.lucene;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.StringJoiner;
import org.apache.lucene.analysis.TokenFilter;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.Tokenizer;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.tokenattributes.KeywordAttribute;
import org.apache.lucene.analysis.tokenattributes.OffsetAttribute;
import org.apache.lucene.analysis.tokenattributes.PositionIncrementAttribute;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.tukaani.xz.XZInputStream;

class WaznFilterTest {
  @TempDir Path home;
  private Path config;
  private byte[] bytes;
  private Model model;

  @BeforeEach
  void unpackTheFirstFormat() throws IOException {
    try (InputStream compressed =
        new XZInputStream(Files.newInputStream(Path.of("../../tests/formats/model-1.wazn.xz")))) {
      bytes = compressed.readAllBytes();
    }
    config = Files.createDirectory(home.resolve("config"));
    Files.write(config.resolve("ar.wazn"), bytes);
    model = Models.inFolder(config, "ar.wazn", "");
  }

  @Test
  void aStopWordLeavesAGapAndOffsetsPointIntoTheText() throws IOException {
    assertEquals(
        "معلم+1@0-10 مدرس+2@15-22", described(tokens("المُعلّمون  في المدرسة"), Level.STEM));
  }

  @Test
  void anUnseenWordGetsARoot() throws IOException {
    assertEquals("خدم+1@0-12", described(tokens("وبالمستخدمين"), Level.ROOT));
  }

  @Test
  void aPairSpansItsTwoWords() throws IOException {
    assertEquals("سعر_نفط+1@0-13", described(tokens("النفط في سعره"), Level.PAIR));
  }

  @Test
  void aKeywordPassesUnchanged() throws IOException {
    TokenStream marked =
        new TokenFilter(tokens("المعلمون")) {
          private final KeywordAttribute keyword = addAttribute(KeywordAttribute.class);

          @Override
          public boolean incrementToken() throws IOException {
            boolean more = input.incrementToken();
            keyword.setKeyword(true);
            return more;
          }
        };
    assertEquals("المعلمون+1@0-8", described(marked, Level.STEM));
  }

  @Test
  void aModelIsLoadedOnceWhateverItsName() throws IOException {
    Files.write(config.resolve("copy.wazn"), bytes);
    assertSame(model, Models.inFolder(config, "copy.wazn", ""));
  }

  @Test
  void aPathOutsideTheConfigFolderIsRefused() throws IOException {
    Path outside = Files.write(home.resolve("outside.wazn"), bytes);
    Files.createSymbolicLink(config.resolve("link.wazn"), outside);
    for (String name : new String[] {"../outside.wazn", outside.toString(), "link.wazn"}) {
      assertRefused(name, "", "outside the config folder");
    }
  }

  @Test
  void aWrongModelIsRefusedWithItsCause() throws IOException {
    assertRefused("missing.wazn", "", "not in this node's config folder");
    assertRefused("ar.wazn", "0123", "not the model that the index was built with");
    Files.write(config.resolve("cut.wazn"), Arrays.copyOf(bytes, 5000));
    assertRefused("cut.wazn", "", "damaged");
    bytes[8] = 99;
    Files.write(config.resolve("new.wazn"), bytes);
    assertRefused("new.wazn", "", "format 99, newer");
  }

  private void assertRefused(String name, String checksum, String cause) {
    String message =
        assertThrows(IllegalArgumentException.class, () -> Models.inFolder(config, name, checksum))
            .getMessage();
    assertTrue(message.contains(name) && message.contains(cause), message);
  }

  private Tokenizer tokens(String text) {
    Tokenizer tokenizer = new WaznTokenizer(model);
    tokenizer.setReader(new StringReader(text));
    return tokenizer;
  }

  private String described(TokenStream input, Level level) throws IOException {
    StringJoiner terms = new StringJoiner(" ");
    try (TokenStream stream = WaznFilter.of(input, model, level)) {
      OffsetAttribute offsets = stream.addAttribute(OffsetAttribute.class);
      for (stream.reset(); stream.incrementToken(); ) {
        int increment =
            stream.getAttribute(PositionIncrementAttribute.class).getPositionIncrement();
        terms.add(
            stream.getAttribute(CharTermAttribute.class)
                + "+"
                + increment
                + "@"
                + offsets.startOffset()
                + "-"
                + offsets.endOffset());
      }
    }
    return terms.toString();
  }
}
