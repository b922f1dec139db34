package org.wazn.lucene;

import java.io.IOException;
import java.util.Map;
import org.apache.lucene.analysis.Tokenizer;
import org.apache.lucene.analysis.TokenizerFactory;
import org.apache.lucene.util.AttributeFactory;
import org.apache.lucene.util.ResourceLoader;
import org.apache.lucene.util.ResourceLoaderAware;

/** The wazn tokenizer for Solr and plain Lucene. Settings: model, and checksum if wanted. */
public final class WaznTokenizerFactory extends TokenizerFactory implements ResourceLoaderAware {
  public static final String NAME = "wazn";

  private final ModelResource resource;

  private Model model;

  public WaznTokenizerFactory(Map<String, String> arguments) {
    super(arguments);

    resource = new ModelResource(arguments);
  }

  /** Java's service loader needs it, and Lucene never calls it. */
  public WaznTokenizerFactory() {
    throw defaultCtorException();
  }

  @Override
  public void inform(ResourceLoader loader) throws IOException {
    model = resource.load(loader);
  }

  @Override
  public Tokenizer create(AttributeFactory attributes) {
    return new WaznTokenizer(model);
  }
}
