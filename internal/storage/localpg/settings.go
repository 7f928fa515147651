package localpg

import (
	"maps"
	"strconv"
	"strings"
)

func settings(options Options, port int) map[string]string {
	parameters := map[string]string{
		"max_connections":      "200",
		"shared_buffers":       "512MB",
		"work_mem":             "16MB",
		"maintenance_work_mem": "256MB",
		"max_wal_size":         "4GB",
		"random_page_cost":     "1.1",
		// Compiling a query costs more than running a page of it.
		"jit":      "off",
		"timezone": "UTC",
	}
	if options.Disposable {
		maps.Copy(parameters, map[string]string{
			"shared_buffers":     "128MB",
			"fsync":              "off",
			"synchronous_commit": "off",
			"full_page_writes":   "off",
		})
	}
	for name, value := range options.Settings {
		parameters[strings.ToLower(name)] = value
	}
	parameters["listen_addresses"] = loopback
	parameters["port"] = strconv.Itoa(port)
	// A socket's path may hold only about 100 bytes, which a data folder can exceed.
	parameters["unix_socket_directories"] = ""
	return parameters
}
