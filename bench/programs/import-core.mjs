import "dbx-tools-config/core";
