// poller goroutines ENDPOINT REQUEST SIZE COUNT PERIOD_MS; see poller.c.
package main

import (
	"encoding/hex"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(address string) io.ReadWriter {
	if strings.HasPrefix(address, "/") {
		return must(os.OpenFile(address, os.O_RDWR|syscall.O_NOCTTY, 0))
	}
	return must(net.Dial("tcp", strings.TrimPrefix(address, "socket://")))
}

func main() {
	stream, request := open(os.Getenv(os.Args[2])), must(hex.DecodeString(os.Args[3]))
	size, count := must(strconv.Atoi(os.Args[4])), must(strconv.Atoi(os.Args[5]))
	replies := make(chan []byte)
	go func() {
		for {
			reply := make([]byte, size)
			must(io.ReadFull(stream, reply))
			replies <- reply
		}
	}()
	start := time.Now()
	ticker := time.NewTicker(must(time.ParseDuration(os.Args[6] + "ms")))
	for turn := 0; turn < count; turn++ {
		<-ticker.C
		must(stream.Write(request))
		shown := "lost"
		select {
		case reply := <-replies:
			shown = hex.EncodeToString(reply)
		case <-time.After(50 * time.Millisecond):
		}
		fmt.Println(time.Since(start).Milliseconds(), shown)
	}
}
