// The names of the exports, apart from their code so that listing them loads nothing.

export const EXPORT_FORMATS = ["svd", "elf", "c", "json"] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
