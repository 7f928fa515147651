schema: ${PRIVITY_URL:http://127.0.0.1:8080}/graphql
documents: src/*.ts
emitLegacyCommonJSImports: false
generates:
  src/generated/:
    preset: client
    presetConfig:
      fragmentMasking: false
    config:
      useTypeImports: true
      enumsAsTypes: true
      strictScalars: true
      scalars: { Time: string, Cursor: string, Money: string }
