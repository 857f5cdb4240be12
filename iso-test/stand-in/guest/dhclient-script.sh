#!/bin/sh
# Applies what dhclient has learnt.
case $reason in
  PREINIT) ifconfig "$interface" up ;;
  BOUND | RENEW | REBIND | REBOOT)
    ifconfig "$interface" "$new_ip_address" netmask "$new_subnet_mask"
    [ -n "$new_routers" ] && route add default gw "${new_routers%% *}" dev "$interface"
    {
      [ -n "$new_domain_name" ] && echo "domain $new_domain_name"
      [ -n "$new_domain_search$new_domain_name" ] && echo "search ${new_domain_search:-$new_domain_name}"
      for server in $new_domain_name_servers; do echo "nameserver $server"; done
    } >/etc/resolv.conf
    [ -n "$new_host_name" ] && echo "$new_host_name" >/run/dhcp-host-name
    ;;
esac
exit 0
