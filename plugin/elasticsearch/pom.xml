<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.wazn</groupId>
    <artifactId>wazn-parent</artifactId>
    <version>0.2.0</version>
  </parent>
  <artifactId>wazn-elasticsearch</artifactId>

  <properties>
    <maven.compiler.release>17</maven.compiler.release>
    <!-- The stable API: what is compiled against 8 also loads in 9. -->
    <api.version>8.19.0</api.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.wazn</groupId>
      <artifactId>wazn-core</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.elasticsearch.plugin</groupId>
      <artifactId>elasticsearch-plugin-api</artifactId>
      <version>${api.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.elasticsearch.plugin</groupId>
      <artifactId>elasticsearch-plugin-analysis-api</artifactId>
      <version>${api.version}</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>
</project>
