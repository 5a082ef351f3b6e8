/** The probes of the original tool that we do not have. */
export const LACKING_PROBES: readonly string[] = [
  ...['Deployment', 'StatefulSet'].flatMap((kind) => [
    `OsChange${kind}EnvVars`,
    `OsScale${kind}Pods`,
    `OsUpdate${kind}Image`,
    `OsUpdate${kind}Resources`,
  ]),
  ...['OsEditYamlConfigMap', 'OsExecuteCommandsInContainers', 'OsRestartPods'],
  ...['Create', 'Delete'].flatMap((verb) => [`${verb}RabbitMqUsers`, `${verb}RabbitMqVirtualHosts`]),
  ...['DeleteRabbitMqBindings', 'DeleteRabbitMqPermissions', 'UpsertRabbitMqPermissions'],
  ...['DownloadRabbitMqDefinitions', 'UploadRabbitMqDefinitions'],
  ...['EmptyRedisByChunks', 'ExecuteRedisCommand', 'ExecuteRedisCommands', 'FlushAllRedis', 'FlushDbRedis'],
  ...['CreateS3Bucket', 'DeleteS3Bucket', 'EmptyS3Bucket'],
  ...['MsSql', 'OracleSql', 'PostgreSql'].map((database) => `${database}DataBaseTablesTruncate`),
  ...['DeleteElasticIndices', 'EmptyElasticIndices', 'DropMongoDbCollection', 'EmptyMongoDbCollection'],
]
