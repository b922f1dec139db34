<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.wazn</groupId>
    <artifactId>wazn-parent</artifactId>
    <version>0.2.0</version>
  </parent>
  <artifactId>wazn-opensearch</artifactId>

  <properties>
    <!-- The classes used are the same in 3, so one jar serves both. -->
    <api.version>2.19.6</api.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.wazn</groupId>
      <artifactId>wazn-core</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.opensearch</groupId>
      <artifactId>opensearch</artifactId>
      <version>${api.version}</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>
</project>
