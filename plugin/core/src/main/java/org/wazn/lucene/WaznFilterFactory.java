package org.wazn.lucene;

import java.io.IOException;
import java.util.Map;
import org.apache.lucene.analysis.TokenFilterFactory;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.util.ResourceLoader;
import org.apache.lucene.util.ResourceLoaderAware;

/** The wazn filter for Solr and plain Lucene. Settings: model, level, and checksum if wanted. */
public final class WaznFilterFactory extends TokenFilterFactory implements ResourceLoaderAware {
  public static final String NAME = "wazn";

  private final ModelResource resource;
  private final Level level;
  private Model model;

  public WaznFilterFactory(Map<String, String> arguments) {
    super(arguments);
    level = Level.named(get(arguments, "level", "stem"));
    resource = new ModelResource(arguments);
  }

  /** Java's service loader needs it, and Lucene never calls it. */
  public WaznFilterFactory() {
    throw defaultCtorException();
  }

  @Override
  public void inform(ResourceLoader loader) throws IOException {
    model = resource.load(loader);
  }

  @Override
  public TokenStream create(TokenStream input) {
    return WaznFilter.of(input, model, level);
  }
}
