// A data source's options can write files (`badRecordsPath`) or run SQL on a remote database (`sessionInitStatement`).
import { itemsAt, NotReadOnlyError, type Token, unquoted } from "./tokens.ts";

/** The options that only read, from the documentation of Databricks and Spark. Each is listed once. */
const BY_SOURCE = {
  files: `path format schema schemaHints schemaEvolutionMode inferColumnTypes partitionColumns useStrictGlobber basePath
    fileNamePattern pathGlobFilter recursiveFileLookup modifiedAfter modifiedBefore ignoreCorruptFiles ignoreMissingFiles
    ignoredPathSegmentRegex ignoreInvalidPartitionPaths mergeSchema readerCaseSensitive rescuedDataColumn compression
    includeExistingFiles allowOverwrites maxFilesPerTrigger maxBytesPerTrigger credential databricks.connection`,
  text: `wholeText encoding charset lineSep multiLine mode locale timeZone dateFormat timestampFormat timestampNTZFormat
    timeFormat enableDateTimeParsingFallback columnNameOfCorruptRecord samplingRatio inferSchema singleVariantColumn`,
  csv: `header sep delimiter quote escape comment charToEscapeQuoteEscaping unescapedQuoteHandling enforceSchema skipRows
    nullValue emptyValue nanValue positiveInf negativeInf preferDate ignoreLeadingWhiteSpace ignoreTrailingWhiteSpace
    maxColumns maxCharsPerColumn parserCaseSensitive failOnUnknownFields failOnWidenedFields extension columnPruning
    inputBufferSize`,
  json: `allowComments allowSingleQuotes allowUnquotedFieldNames allowUnquotedControlChars allowNumericLeadingZeros
    allowNonNumericNumbers allowBackslashEscapingAnyCharacter dropFieldIfAllNull inferTimestamp prefersDecimal
    primitivesAsString useUnsafeRow upgradeExceptionAsBadRecord maxNestingDepth maxNumLen maxStringLen`,
  xml: `rowTag valueTag attributePrefix excludeAttribute ignoreNamespace ignoreSurroundingSpaces wildcardColName
    rowValidationXSDPath useLegacyXMLParser`,
  excel: "dataAddress headerRows operation",
  avroAndParquet: `avroSchema avroSchemaUrl avroSchemaEvolutionMode ignoreExtension positionalFieldMatching
    recursiveFieldMaxDepth enableStableIdentifiersForUnionType stableIdentifierPrefixForUnionType datetimeRebaseMode
    int96RebaseMode`,
  deltaAndIceberg: `versionAsOf timestampAsOf readChangeFeed startingVersion startingTimestamp endingVersion endingTimestamp
    skipChangeCommits ignoreChanges ignoreDeletes withEventTimeOrder split-size`,
  jdbc: `fetchSize queryTimeout numPartitions partitionColumn lowerBound upperBound customSchema preferTimestampNTZ
    pushDownPredicate pushDownAggregate pushDownLimit pushDownOffset pushDownTableSample pushDownJoin partition_size_in_mb`,
};
const READ_OPTIONS = new Set(Object.values(BY_SOURCE).flatMap((list) => list.toLowerCase().split(/\s+/)));

type Check = (tokens: readonly Token[], opener: number, closers: ReadonlyMap<number, number>) => void;

/** Checks a table's `WITH (key [=] value, …)`. */
export const checkTableOptions: Check = (tokens, opener, closers) => {
  for (const item of itemsAt(tokens, opener, closers)) {
    const option = item.map((at) => tokens[at]!);
    const equals = option.findIndex((token) => unquoted(token) === "=");
    checkKey(option.slice(0, equals >= 0 ? equals : Math.max(option.length - 1, 1)));
  }
};

/** Checks `read_files(path, key => value, …)`. */
export const checkFileOptions: Check = (tokens, opener, closers) => {
  itemsAt(tokens, opener, closers).forEach((item, position) => {
    const arrow = item.findIndex((at) => unquoted(tokens[at]) === "=" && unquoted(tokens[at + 1]) === ">");
    if (arrow >= 0 || position > 0) checkKey(item.slice(0, Math.max(arrow, 0)).map((at) => tokens[at]!));
  });
};

function checkKey(key: readonly Token[]): void {
  // Spark joins adjacent strings and markers, so the parts of a key must have dots between them.
  const isPlain =
    key.length % 2 === 1 && key.every((part, index) => index % 2 === 0 || unquoted(part) === ".");
  if (!isPlain) throw new NotReadOnlyError("an option's name is missing or computed; write it out");
  const name = key.map((part) => part.literal ?? part.name ?? part.text).join("");
  if (!READ_OPTIONS.has(name.toLowerCase().replace(/^cloudfiles\./, "")))
    throw new NotReadOnlyError(`the option ${name.slice(0, 50).toWellFormed()} is not known to only read`);
}
